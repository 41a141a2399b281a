# The folders are layers, and tools/layers.py checks their order. A few make one library.
find_path(MEXP_KLU_INCLUDE klu.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(MEXP_KLU_LIBRARY klu REQUIRED)
find_library(MEXP_AMD_LIBRARY amd REQUIRED)
find_package(Boost REQUIRED)

# ngspice links these two as well.
mexp_library(waveform FOLDERS waveform USES Boost::headers)
mexp_library(transfer FOLDERS transfer USES Boost::headers)
target_sources(mexp_waveform PRIVATE waveform/measure/interpolant.c)

mexp_library(circuit FOLDERS support circuit USES mexp_waveform OpenMP::OpenMP_CXX)
mexp_library(linalg FOLDERS linalg USES mexp_circuit ${MEXP_KLU_LIBRARY} ${MEXP_AMD_LIBRARY} ${CMAKE_DL_LIBS})
mexp_library(krylov FOLDERS krylov modal USES mexp_linalg)
mexp_library(transient FOLDERS system transient USES mexp_krylov)
mexp_library(split FOLDERS split USES mexp_transient)
mexp_library(steady FOLDERS steady USES mexp_transient)
mexp_library(answers FOLDERS answers USES mexp_transient)
target_include_directories(mexp_linalg SYSTEM PUBLIC ${MEXP_KLU_INCLUDE})

# A breakpoint's time is computed in several places, and must round alike in all of them.
target_compile_options(mexp_waveform PRIVATE -ffp-contract=off)
# Only mixed decks use these, so a program that links the engine alone does not get them.
set_source_files_properties(linalg/eigenbasis.cpp linalg/lapack.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# One copy of the kernels per instruction set; kernels.cpp chooses at run time.
set_property(SOURCE linalg/simd/portable.cpp linalg/simd/avx2.cpp linalg/simd/avx512.cpp
    PROPERTY COMPILE_OPTIONS -ffp-contract=fast)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
    set_property(SOURCE linalg/simd/avx2.cpp APPEND PROPERTY COMPILE_OPTIONS -mavx2 -mfma)
    set_property(SOURCE linalg/simd/avx512.cpp APPEND PROPERTY COMPILE_OPTIONS -mavx512f -mfma)
else()
    set_property(SOURCE linalg/simd/avx2.cpp linalg/simd/avx512.cpp PROPERTY HEADER_FILE_ONLY ON)
endif()

add_library(mexp_entry_points OBJECT
    entry/answers.cpp entry/conversion.cpp entry/entry.cpp entry/splitter.cpp entry/steady.cpp)
target_link_libraries(mexp_entry_points PUBLIC mexp_answers mexp_split mexp_steady)
target_compile_definitions(mexp_entry_points PRIVATE MEXP_RELEASE="${PROJECT_VERSION}")
target_compile_options(mexp_entry_points PRIVATE ${MEXP_WARNINGS})

add_library(mexp_plugin MODULE)
target_link_libraries(mexp_plugin PRIVATE mexp_entry_points)
target_link_options(mexp_plugin PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(mexp_plugin PROPERTIES
    OUTPUT_NAME mexp
    PREFIX ""
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/ngspice-mexp
    LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)

if(MEXP_MPI)
    add_subdirectory(mpi)
endif()
