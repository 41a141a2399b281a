set(MEXP_OPENROAD ${PROJECT_SOURCE_DIR}/../shared/openroad CACHE PATH
    "The folder that holds gcd_vdd.sp.xz, gcd_vdd_voltages.csv.xz and gcd.def.xz")

foreach(topic deck dynamic inputs openroad static vcd)
    mexp_pytest(pdn_${topic} test_${topic}.py)
endforeach()
set_property(TEST pdn_openroad APPEND PROPERTY ENVIRONMENT MEXP_OPENROAD=${MEXP_OPENROAD})
set_tests_properties(pdn_openroad PROPERTIES SKIP_REGULAR_EXPRESSION "[0-9] skipped in")

if(TARGET ngspice-mexp-46)
    mexp_pytest(pdn_hosts test_hosts.py)
    set_tests_properties(pdn_hosts PROPERTIES LABELS ngspice46)
endif()
