# What the engine's layers and their tests have in common.
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(OpenMP REQUIRED COMPONENTS CXX)

set(MEXP_WARNINGS -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion)
if(MEXP_WARNINGS_AS_ERRORS)
    list(APPEND MEXP_WARNINGS -Werror)
endif()
if(MEXP_SANITIZE)
    add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
    add_link_options(-fsanitize=address,undefined)
endif()

# Compiles the sources of each folder of a target as one unit: Eigen is parsed once for them, and an edit compiles no
# other folder again.
function(mexp_unite_folders target)
    get_target_property(sources ${target} SOURCES)
    foreach(source IN LISTS sources)
        cmake_path(ABSOLUTE_PATH source NORMALIZE)
        cmake_path(GET source PARENT_PATH folder)
        cmake_path(GET folder FILENAME group)
        set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endforeach()
    set_target_properties(${target} PROPERTIES UNITY_BUILD ${MEXP_UNITY} UNITY_BUILD_MODE GROUP)
endfunction()

# mexp_library(NAME FOLDERS FOLDER... [USES LIBRARIES...]) makes the static library mexp_NAME of all their sources.
function(mexp_library name)
    cmake_parse_arguments(PARSE_ARGV 1 layer "" "" "FOLDERS;USES")
    foreach(folder IN LISTS layer_FOLDERS)
        set_property(GLOBAL PROPERTY MEXP_LIBRARY_OF_${folder} mexp_${name})
    endforeach()
    set_property(GLOBAL APPEND PROPERTY MEXP_FOLDERS ${layer_FOLDERS})
    list(TRANSFORM layer_FOLDERS APPEND /*.cpp)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${layer_FOLDERS})
    add_library(mexp_${name} STATIC ${sources})
    target_include_directories(mexp_${name} PUBLIC ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/plugin)
    target_link_libraries(mexp_${name} PUBLIC Eigen3::Eigen ${layer_USES})
    # The engine starts its own threads; Eigen must not start more.
    target_compile_definitions(mexp_${name} PUBLIC EIGEN_DONT_PARALLELIZE)
    target_compile_options(mexp_${name} PRIVATE ${MEXP_WARNINGS})
    mexp_unite_folders(mexp_${name})
endfunction()

# mexp_test(NAME SOURCES... [USES LIBRARIES...]) makes the Boost.Test program test_NAME and registers it.
function(mexp_test name)
    cmake_parse_arguments(PARSE_ARGV 1 test "" "" USES)
    add_executable(test_${name} ${test_UNPARSED_ARGUMENTS})
    target_include_directories(test_${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
    target_link_libraries(test_${name} PRIVATE mexp_test_main ${test_USES})
    mexp_unite_folders(test_${name})
    add_test(NAME ${name} COMMAND test_${name})
    set_tests_properties(${name} PROPERTIES LABELS "sanitize;unit_${name}")
endfunction()
