find_package(Boost REQUIRED COMPONENTS unit_test_framework)
add_library(mexp_test_main STATIC main.cpp)
target_link_libraries(mexp_test_main PUBLIC Boost::unit_test_framework)
target_compile_definitions(mexp_test_main PUBLIC BOOST_TEST_DYN_LINK)

# Debian's packages of NumPy and SciPy are for its own Python, whichever comes first on the path.
find_program(MEXP_PYTHON python3 HINTS /usr/bin REQUIRED)

# mexp_host_test(NAME RELEASE COMMAND WORD... [LABELS LABEL...] [ENVIRONMENT SETTING...]) registers a test of one
# release's host, which it learns from $MEXP_HOST. On any but 39 it is NAME_RELEASE, with the one label ngspiceRELEASE.
function(mexp_host_test name release)
    cmake_parse_arguments(PARSE_ARGV 2 test "" "" "COMMAND;LABELS;ENVIRONMENT")
    if(MEXP_SUFFIX_${release})
        set(name ${name}_${release})
        set(test_LABELS ngspice${release})
    endif()
    add_test(NAME ${name} COMMAND ${test_COMMAND} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
    set(environment MEXP_BUILD=${PROJECT_BINARY_DIR} MEXP_HOST=${release} MEXP_STOCK=${MEXP_STOCK_${release}}
        PYTHONDONTWRITEBYTECODE=1 ${test_ENVIRONMENT}
        # ngspice does not free all its own memory; test_memory.py watches ours.
        ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:malloc_context_size=4)
    set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" LABELS "${test_LABELS}")
endfunction()

add_subdirectory(reference)

# Each folder of the engine has its unit tests in the folder of the same name, and they make one program.
get_property(folders GLOBAL PROPERTY MEXP_FOLDERS)
foreach(folder IN LISTS folders)
    get_property(library GLOBAL PROPERTY MEXP_LIBRARY_OF_${folder})
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*_test.cpp)
    if(sources)
        mexp_test(${folder} ${sources} USES ${library} mexp_test_reference)
    endif()
endforeach()
add_subdirectory(linalg)

mexp_test(accuracy accuracy/accuracy_test.cpp USES mexp_transient mexp_test_reference)
add_subdirectory(entry)
add_subdirectory(fuzz)
add_subdirectory(tools)
if(MEXP_NGSPICE)
    add_subdirectory(host)
    add_subdirectory(mpi)
endif()
if(TARGET ngspice-mexp)
    add_subdirectory(compare)
    add_subdirectory(map)
    add_subdirectory(pdn)
    add_subdirectory(release)
    add_subdirectory(docs)
    add_subdirectory(tutorial)
    add_subdirectory(install)
    add_subdirectory(benchmark)
endif()
