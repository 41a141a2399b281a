# mexp_fuzz_on(RELEASE NAME ARGUMENTS...) registers a run of tools/fuzz_decks.py.
function(mexp_fuzz_on release name)
    if(release IN_LIST MEXP_RELEASES)
        mexp_host_test(fuzz_${name} ${release} COMMAND ${MEXP_PYTHON} ${PROJECT_SOURCE_DIR}/tools/fuzz_decks.py ${ARGN}
            --ngspice $<TARGET_FILE:ngspice-mexp${MEXP_SUFFIX_${release}}> --reference $<TARGET_FILE:mexp_reference>
            --keep ${PROJECT_BINARY_DIR}/failed-decks)
    endif()
endfunction()
function(mexp_fuzz name)
    mexp_fuzz_on(39 ${name} ${ARGN})
endfunction()

# The engine is the same on both hosts, so 46 takes the kinds that try the adapter, with seeds of its own.
mexp_fuzz_on(46 decks --envelopes --first 1000 --count 60)
mexp_fuzz_on(46 scripts --scripts --first 1000 --count 40)
mexp_fuzz_on(46 spellings --spellings --first 1000 --count 80)

mexp_fuzz(decks --count 160)
# Then a pause on interp's grid, a jump right behind which the adjoint converges slowly, and a growth that is overstated
# by the forecast.
foreach(seed RANGE 59)
    list(APPEND script_seeds ${seed})
endforeach()
mexp_fuzz(scripts --scripts ${script_seeds} 92 171 1179)
mexp_fuzz(slices --slices --envelopes --count 45)
# Decays and spikes right behind a jump, and lines at the foot of a wave, which the forecast overstates. Then a
# forecast without the sources that jump, decays that the judge must look for, a ringing that two slices hide, and
# a junction before TSTART whose values are not known. The last two need the judge to take the right run and swing.
mexp_fuzz(slices_known --slices --envelopes 50005 50188 50248 50448 50456 50544 51059 51241 51298 70038 80306 80764)
# The first point ends steps that are not written: those that pass the start under uic, and some that hold a corner.
mexp_fuzz(slices_first_point --slices 500064 500233 530240)
# Short steps that lose a large capacitor's current in rounding.
mexp_fuzz(slices_rounding --slices 530135 530798)
mexp_fuzz(dense --dense --envelopes --count 50)
# Resonances that outlast the slices, lone modes behind a corner, an error that reaches its probe late, and a tone.
mexp_fuzz(dense_known --dense 54 140 251 330 379 602 638 852)
mexp_fuzz(envelopes --envelopes --count 40)
mexp_fuzz(spellings --spellings --count 120)
# Decks that are hard on the error estimate, on the bound of a bend under a tone, or on the reference.
mexp_fuzz(known 171 10668 21102 21408 21436 31088 95176 210572 305092 306412 310772 315312 7300372)
# Corners that no sample follows, ringing that both truncations miss, a wave that the fixed step takes too slowly, and
# an error between the estimate and the tolerance. Then a γ that rises amid ringing, and lines that end amid it.
mexp_fuzz(meshes --meshes 13 20 34 19 23 33 91 98 102 133 25 5057 9058 9485)

if(TARGET ngspice-mexp)
    mexp_host_test(fuzz_judge 39 COMMAND ${MEXP_PYTHON} -m unittest ENVIRONMENT PYTHONPATH=${PROJECT_SOURCE_DIR}/tools)
endif()
