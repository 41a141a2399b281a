# Tests of ngspice-mexp as a whole: decks go in, and waveforms and messages come out.
set(MEXP_IBMPG ${PROJECT_SOURCE_DIR}/../shared/ibmpg CACHE PATH "The folder that holds ibmpg1t.spice.xz and its output")
# Debian's packages of NumPy and SciPy are for its own Python, whichever comes first on the path.
find_program(MEXP_PYTHON python3 HINTS /usr/bin REQUIRED)

# ngspice with a transient analysis that only reports what the adapter and ngspice's load functions make of a deck.
add_executable(ngspice-audit audit.c)
target_link_libraries(ngspice-audit PRIVATE mexp_program)

# Plugins that the adapter must refuse, or that fail on cue.
foreach(flaw OTHER_VERSION TOO_SMALL NO_ENTRY DECLINES FAILS_MIDWAY)
    string(TOLOWER ${flaw} name)
    add_library(flawed_${name} MODULE flawed_plugin.c)
    target_include_directories(flawed_${name} PRIVATE ${PROJECT_SOURCE_DIR}/include)
    target_compile_definitions(flawed_${name} PRIVATE FLAW=${flaw})
    set_target_properties(flawed_${name} PROPERTIES PREFIX "" C_VISIBILITY_PRESET default)
endforeach()
target_compile_definitions(flawed_no_entry PRIVATE mexp_entry=some_other_entry)

add_library(osdi_clamp MODULE osdi_clamp.c)
target_include_directories(osdi_clamp SYSTEM PRIVATE ${MEXP_STOCK}/source/src)
set_target_properties(osdi_clamp PROPERTIES PREFIX "" C_VISIBILITY_PRESET default)

set(environment
    MEXP_BUILD=${PROJECT_BINARY_DIR} MEXP_STOCK=${MEXP_STOCK} MEXP_IBMPG=${MEXP_IBMPG} PYTHONDONTWRITEBYTECODE=1
    # ngspice does not free all its own memory; test_memory.py watches ours.
    ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1)

file(GLOB cases CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tests/cases/*.cir)
foreach(case IN LISTS cases)
    cmake_path(GET case STEM name)
    add_test(NAME case_${name}
        COMMAND ${MEXP_PYTHON} ${PROJECT_SOURCE_DIR}/tools/check_deck.py $<TARGET_FILE:ngspice-mexp> ${case})
    set_tests_properties(case_${name} PROPERTIES ENVIRONMENT "${environment}" LABELS sanitize)
endforeach()

file(GLOB topics CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.py)
list(TRANSFORM topics REPLACE "^test_(.*)\\.py$" "\\1")
if(NOT TARGET ngspice-shared)
    list(REMOVE_ITEM topics pyspice)
endif()
if(MEXP_SANITIZE)
    list(REMOVE_ITEM topics limits)
endif()
foreach(topic IN LISTS topics)
    add_test(NAME host_${topic} COMMAND ${MEXP_PYTHON} -m unittest test_${topic}
        WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
    set_tests_properties(host_${topic} PROPERTIES ENVIRONMENT "${environment}")
endforeach()
set_tests_properties(host_alterations host_block_flows host_blocks host_control host_encodings host_failure
    host_fallback host_measurements host_options host_output host_stimuli
    host_formulas host_spelled_networks host_switches host_time_functions host_transfer_functions
    PROPERTIES LABELS sanitize)
set_tests_properties(host_ibmpg PROPERTIES SKIP_REGULAR_EXPRESSION "OK \\(skipped")

if(TARGET ngspice-shared)
    mexp_test(shared_library test_shared_library.cpp USES ngspice-shared)
    target_include_directories(test_shared_library SYSTEM PRIVATE ${MEXP_NGSPICE_INCLUDE})
    set_tests_properties(shared_library host_pyspice PROPERTIES LABELS shared)
endif()
