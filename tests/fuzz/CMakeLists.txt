if(NOT TARGET ngspice-mexp)
    return()
endif()
find_program(MEXP_PYTHON python3 HINTS /usr/bin REQUIRED)

add_test(NAME fuzz_decks
    COMMAND ${MEXP_PYTHON} ${PROJECT_SOURCE_DIR}/tools/fuzz_decks.py --count 160 --ngspice $<TARGET_FILE:ngspice-mexp>
        --reference $<TARGET_FILE:mexp_reference> --keep ${PROJECT_BINARY_DIR}/failed-decks)
# Then a pause on interp's grid, a jump right behind which the adjoint converges slowly, and a growth that is overstated
# by the forecast.
foreach(seed RANGE 59)
    list(APPEND script_seeds ${seed})
endforeach()
list(APPEND script_seeds 92 171 1179)
add_test(NAME fuzz_scripts
    COMMAND ${MEXP_PYTHON} ${PROJECT_SOURCE_DIR}/tools/fuzz_decks.py --scripts ${script_seeds} --ngspice $<TARGET_FILE:ngspice-mexp>
        --reference $<TARGET_FILE:mexp_reference> --keep ${PROJECT_BINARY_DIR}/failed-decks)
add_test(NAME fuzz_slices
    COMMAND ${MEXP_PYTHON} ${PROJECT_SOURCE_DIR}/tools/fuzz_decks.py --slices --envelopes --count 45
        --ngspice $<TARGET_FILE:ngspice-mexp> --reference $<TARGET_FILE:mexp_reference> --keep ${PROJECT_BINARY_DIR}/failed-decks)
# Decays and spikes right behind a jump, and lines at the foot of a wave, which the forecast overstates. Then a
# forecast without the sources that jump, decays that the judge must look for, a ringing that two slices hide, and
# a junction before TSTART whose values are not known. The last two need the judge to take the right run and swing.
add_test(NAME fuzz_slices_known
    COMMAND ${MEXP_PYTHON} ${PROJECT_SOURCE_DIR}/tools/fuzz_decks.py --slices --envelopes 50005 50188 50248 50448 50456
        50544 51059 51241 51298 70038 80306 80764
        --ngspice $<TARGET_FILE:ngspice-mexp> --reference $<TARGET_FILE:mexp_reference> --keep ${PROJECT_BINARY_DIR}/failed-decks)
add_test(NAME fuzz_dense
    COMMAND ${MEXP_PYTHON} ${PROJECT_SOURCE_DIR}/tools/fuzz_decks.py --dense --envelopes --count 50
        --ngspice $<TARGET_FILE:ngspice-mexp> --reference $<TARGET_FILE:mexp_reference> --keep ${PROJECT_BINARY_DIR}/failed-decks)
# Resonances that outlast the slices, lone modes behind a corner, an error that reaches its probe late, and a tone.
add_test(NAME fuzz_dense_known
    COMMAND ${MEXP_PYTHON} ${PROJECT_SOURCE_DIR}/tools/fuzz_decks.py --dense 54 140 251 330 379 602 638 852
        --ngspice $<TARGET_FILE:ngspice-mexp> --reference $<TARGET_FILE:mexp_reference> --keep ${PROJECT_BINARY_DIR}/failed-decks)
add_test(NAME fuzz_envelopes
    COMMAND ${MEXP_PYTHON} ${PROJECT_SOURCE_DIR}/tools/fuzz_decks.py --envelopes --count 40
        --ngspice $<TARGET_FILE:ngspice-mexp> --reference $<TARGET_FILE:mexp_reference> --keep ${PROJECT_BINARY_DIR}/failed-decks)
add_test(NAME fuzz_spellings
    COMMAND ${MEXP_PYTHON} ${PROJECT_SOURCE_DIR}/tools/fuzz_decks.py --spellings --count 120 --ngspice $<TARGET_FILE:ngspice-mexp>
        --reference $<TARGET_FILE:mexp_reference> --keep ${PROJECT_BINARY_DIR}/failed-decks)
# Decks that are hard on the error estimate, on the bound of a bend under a tone, or on the reference.
add_test(NAME fuzz_known
    COMMAND ${MEXP_PYTHON} ${PROJECT_SOURCE_DIR}/tools/fuzz_decks.py 10668 21102 21408 21436 31088 95176 7300372 --ngspice $<TARGET_FILE:ngspice-mexp>
        --reference $<TARGET_FILE:mexp_reference> --keep ${PROJECT_BINARY_DIR}/failed-decks)
add_test(NAME fuzz_judge COMMAND ${MEXP_PYTHON} -m unittest test_judge WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
set(environment MEXP_BUILD=${PROJECT_BINARY_DIR} PYTHONPATH=${PROJECT_SOURCE_DIR}/tools PYTHONDONTWRITEBYTECODE=1)
set_tests_properties(fuzz_decks fuzz_scripts fuzz_slices fuzz_slices_known fuzz_dense fuzz_dense_known fuzz_envelopes
    fuzz_spellings fuzz_known fuzz_judge
    PROPERTIES ENVIRONMENT "${environment}")
