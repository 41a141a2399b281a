# Jobs of up to three ranks, all on this machine.
if(NOT MEXP_MPI)
    return()
endif()
set(environment MEXP_BUILD=${PROJECT_BINARY_DIR} PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/host:${PROJECT_SOURCE_DIR}/tools
    PYTHONDONTWRITEBYTECODE=1 ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1)

foreach(topic sharing flows faults)
    add_test(NAME mpi_${topic} COMMAND ${MEXP_PYTHON} -m unittest test_${topic}
        WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
endforeach()
set(fuzz ${MEXP_PYTHON} ${PROJECT_SOURCE_DIR}/tools/fuzz_decks.py --ngspice $<TARGET_FILE:ngspice-mexp>
    --reference $<TARGET_FILE:mexp_reference> --keep ${PROJECT_BINARY_DIR}/failed-decks)
add_test(NAME mpi_fuzz_decks COMMAND ${fuzz} --ranks 3 --envelopes --first 100 --count 20)
add_test(NAME mpi_fuzz_slices COMMAND ${fuzz} --ranks 2 --slices --envelopes --first 100 --count 12)
add_test(NAME mpi_fuzz_scripts COMMAND ${fuzz} --ranks 2 --scripts --first 100 --count 12)

set_tests_properties(mpi_sharing mpi_flows mpi_faults mpi_fuzz_decks mpi_fuzz_slices mpi_fuzz_scripts
    PROPERTIES ENVIRONMENT "${environment}" LABELS mpi)
set_property(TEST mpi_flows APPEND PROPERTY LABELS sanitize)
