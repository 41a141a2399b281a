# Clients of release 0.1.0 (commit 3d84dac), which stand for the programs and scripts that users wrote against it.
# NEVER EDIT THEM: if one fails, a released interface has changed, and the product must be mended. Only this file may
# follow the build. include/ holds that release's plugin.h, byte for byte.

add_executable(release_library_client library_client.cpp)
target_link_libraries(release_library_client PRIVATE mexp_transient)
add_test(NAME release_library COMMAND release_library_client)

add_executable(release_host host.c)
target_include_directories(release_host PRIVATE include)
target_link_libraries(release_host PRIVATE m ${CMAKE_DL_LIBS})
add_test(NAME release_host COMMAND release_host $<TARGET_FILE:mexp_plugin>)
set_tests_properties(release_library release_host PROPERTIES LABELS sanitize)

add_library(release_plugin MODULE plugin.c)
target_include_directories(release_plugin PRIVATE include)
target_link_libraries(release_plugin PRIVATE m)
set_target_properties(release_plugin PROPERTIES C_VISIBILITY_PRESET default)

foreach(topic plugin options messages compare)
    add_test(NAME release_${topic} COMMAND ${MEXP_PYTHON} -B -m unittest test_${topic}
        WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
    set_tests_properties(release_${topic} PROPERTIES
        ENVIRONMENT "MEXP_BUILD=${PROJECT_BINARY_DIR};MEXP_RELEASE_PLUGIN=$<TARGET_FILE:release_plugin>")
endforeach()

add_subdirectory(0cdbd7d)
