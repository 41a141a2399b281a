# Tests of ngspice-mexp as a whole: decks go in, and waveforms and messages come out.
set(MEXP_IBMPG ${PROJECT_SOURCE_DIR}/../shared/ibmpg CACHE PATH "The folder that holds ibmpg1t.spice.xz and its output")

# Plugins that the adapter must refuse, or that fail on cue.
foreach(flaw OTHER_VERSION TOO_SMALL NO_ENTRY DECLINES FAILS_MIDWAY)
    string(TOLOWER ${flaw} name)
    add_library(flawed_${name} MODULE flawed_plugin.c)
    target_include_directories(flawed_${name} PRIVATE ${PROJECT_SOURCE_DIR}/include)
    target_compile_definitions(flawed_${name} PRIVATE FLAW=${flaw})
    set_target_properties(flawed_${name} PROPERTIES PREFIX "" C_VISIBILITY_PRESET default)
endforeach()
target_compile_definitions(flawed_no_entry PRIVATE mexp_entry=some_other_entry)

add_library(heap_meter MODULE heap_meter.c)
set_target_properties(heap_meter PROPERTIES PREFIX "" C_VISIBILITY_PRESET default)

file(GLOB cases CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tests/cases/*.cir)
file(GLOB topics CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.py)
list(TRANSFORM topics REPLACE "^test_(.*)\\.py$" "\\1")
if(NOT MEXP_SHARED_LIBRARY)
    list(REMOVE_ITEM topics pyspice)
endif()
if(MEXP_SANITIZE)
    list(REMOVE_ITEM topics limits memory)
endif()
foreach(topic alterations block_flows blocks control encodings failure fallback measurements options output stimuli
        formulas spelled_networks switches time_functions transfer_functions)
    set(label_of_${topic} sanitize)
endforeach()
set(label_of_pyspice shared)

foreach(release IN LISTS MEXP_RELEASES)
    set(suffix ${MEXP_SUFFIX_${release}})
    set(source ${MEXP_STOCK_${release}}/source/src)

    # ngspice with a transient analysis that only reports what the adapter and its load functions make of a deck.
    add_executable(ngspice-audit${suffix} audit.c)
    target_link_libraries(ngspice-audit${suffix} PRIVATE mexp_program${suffix})

    add_library(osdi_clamp${suffix} MODULE osdi_clamp.c)
    target_include_directories(osdi_clamp${suffix} SYSTEM PRIVATE ${source})
    set_target_properties(osdi_clamp${suffix} PROPERTIES PREFIX "" C_VISIBILITY_PRESET default)

    foreach(case IN LISTS cases)
        cmake_path(GET case STEM name)
        mexp_host_test(case_${name} ${release} LABELS sanitize
            COMMAND ${MEXP_PYTHON} ${PROJECT_SOURCE_DIR}/tools/check_deck.py $<TARGET_FILE:ngspice-mexp${suffix}> ${case})
    endforeach()
    foreach(topic IN LISTS topics)
        mexp_host_test(host_${topic} ${release} COMMAND ${MEXP_PYTHON} -m unittest test_${topic}
            LABELS ${label_of_${topic}} ENVIRONMENT MEXP_IBMPG=${MEXP_IBMPG})
    endforeach()
    string(REPLACE - _ ending "${suffix}")
    set_tests_properties(host_ibmpg${ending} PROPERTIES SKIP_REGULAR_EXPRESSION "OK \\(skipped")

    if(MEXP_SHARED_LIBRARY)
        add_executable(test_shared_library${suffix} test_shared_library.cpp)
        target_link_libraries(test_shared_library${suffix} PRIVATE mexp_test_main ngspice-shared${suffix})
        target_include_directories(test_shared_library${suffix} SYSTEM PRIVATE ${source}/include)
        mexp_host_test(shared_library ${release} COMMAND test_shared_library${suffix} LABELS shared)
    endif()
endforeach()
