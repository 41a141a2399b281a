# Clients of what commit 0cdbd7d added. NEVER EDIT THEM, nor the files in stored/: see ../CMakeLists.txt. Only this file
# may follow the build. include/ holds that commit's plugin.h, byte for byte.

add_executable(release_0cdbd7d_library_client library_client.cpp)
target_link_libraries(release_0cdbd7d_library_client PRIVATE mexp_transient)
add_test(NAME release_0cdbd7d_library COMMAND release_0cdbd7d_library_client)

add_executable(release_0cdbd7d_host host.c)
target_include_directories(release_0cdbd7d_host PRIVATE include)
target_link_libraries(release_0cdbd7d_host PRIVATE m ${CMAKE_DL_LIBS})
add_test(NAME release_0cdbd7d_host COMMAND release_0cdbd7d_host $<TARGET_FILE:mexp_plugin>)
set_tests_properties(release_0cdbd7d_library release_0cdbd7d_host PROPERTIES LABELS sanitize)

add_library(release_0cdbd7d_plugin MODULE plugin.c)
target_include_directories(release_0cdbd7d_plugin PRIVATE include)
target_link_libraries(release_0cdbd7d_plugin PRIVATE m)
set_target_properties(release_0cdbd7d_plugin PROPERTIES C_VISIBILITY_PRESET default)

set(environment MEXP_BUILD=${PROJECT_BINARY_DIR} MEXP_RELEASE_PLUGIN=$<TARGET_FILE:release_0cdbd7d_plugin>
    PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/..:${PROJECT_SOURCE_DIR}/tools)
set(topics plugin options files map)
if(MEXP_MPI)
    list(APPEND topics worker)
endif()
foreach(topic IN LISTS topics)
    add_test(NAME release_0cdbd7d_${topic} COMMAND ${MEXP_PYTHON} -B -m unittest test_${topic}
        WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
    set_tests_properties(release_0cdbd7d_${topic} PROPERTIES ENVIRONMENT "${environment}")
endforeach()
if(MEXP_MPI)
    set_tests_properties(release_0cdbd7d_worker PROPERTIES LABELS mpi)
endif()
