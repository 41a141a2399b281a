# mexp-mpi.so is the plugin with a link to other ranks. ngspice-mexp loads it in the place of mexp.so, and only in an
# MPI job, so nothing else links MPI.
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_path(MEXP_CEREAL_INCLUDE cereal/cereal.hpp REQUIRED)

file(GLOB_RECURSE engine CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/plugin/*.[ch]pp ${PROJECT_SOURCE_DIR}/include/*.hpp)
list(FILTER engine EXCLUDE REGEX /plugin/ngspice/)
add_custom_command(OUTPUT release.cpp DEPENDS release.cmake ${engine} VERBATIM
    COMMAND ${CMAKE_COMMAND} -DVERSION=${PROJECT_VERSION} "-DFILES=${engine}" -DOUTPUT=release.cpp
        -P ${CMAKE_CURRENT_SOURCE_DIR}/release.cmake)

add_library(mexp_mpi_link STATIC link.cpp roster.cpp ${CMAKE_CURRENT_BINARY_DIR}/release.cpp)
target_link_libraries(mexp_mpi_link PUBLIC mexp_steady MPI::MPI_CXX)
target_include_directories(mexp_mpi_link SYSTEM PUBLIC ${MEXP_CEREAL_INCLUDE})

add_library(mexp_mpi_plugin MODULE workers.cpp first_rank.cpp remote_run.cpp)
target_link_libraries(mexp_mpi_plugin PRIVATE mexp_entry_points mexp_mpi_link)
target_link_options(mexp_mpi_plugin PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(mexp_mpi_plugin PROPERTIES
    OUTPUT_NAME mexp-mpi
    PREFIX ""
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/ngspice-mexp
    LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)

file(GLOB sources CONFIGURE_DEPENDS worker/*.cpp)
add_executable(mexp-worker ${sources})
target_link_libraries(mexp-worker PRIVATE mexp_mpi_link)
set_target_properties(mexp-worker PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

set_target_properties(mexp_mpi_plugin mexp-worker PROPERTIES UNITY_BUILD ${MEXP_UNITY} UNITY_BUILD_BATCH_SIZE 0)
foreach(target mexp_mpi_link mexp_mpi_plugin mexp-worker)
    target_compile_options(${target} PRIVATE ${MEXP_WARNINGS})
endforeach()
