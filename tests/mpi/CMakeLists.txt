# Jobs of up to three ranks, all on this machine.
if(NOT MEXP_MPI)
    return()
endif()
set(path PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/host:${PROJECT_SOURCE_DIR}/tools)
set(label_of_flows sanitize)
set(fuzz_decks --ranks 3 --envelopes --count 20)
set(fuzz_slices --ranks 2 --slices --envelopes --count 12)
set(fuzz_scripts --ranks 2 --scripts --count 12)

foreach(release IN LISTS MEXP_RELEASES)
    foreach(topic sharing flows faults)
        mexp_host_test(mpi_${topic} ${release} COMMAND ${MEXP_PYTHON} -m unittest test_${topic}
            LABELS mpi ${label_of_${topic}} ENVIRONMENT ${path})
    endforeach()
    foreach(kind decks slices scripts)
        mexp_host_test(mpi_fuzz_${kind} ${release} LABELS mpi ENVIRONMENT ${path}
            COMMAND ${MEXP_PYTHON} ${PROJECT_SOURCE_DIR}/tools/fuzz_decks.py --first 100 ${fuzz_${kind}}
                --ngspice $<TARGET_FILE:ngspice-mexp${MEXP_SUFFIX_${release}}> --reference $<TARGET_FILE:mexp_reference>
                --keep ${PROJECT_BINARY_DIR}/failed-decks)
    endforeach()
endforeach()
