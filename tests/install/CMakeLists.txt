mexp_pytest(install test_install.py)
# It checks more where more has been built, so it runs in those stages too.
set_tests_properties(install PROPERTIES LABELS "also_shared;also_ngspice46")

# The example's own CMakeLists.txt is tried by the test above. This target is for the linters.
add_library(mexp_example OBJECT ${PROJECT_SOURCE_DIR}/docs/examples/rc_filter/rc_filter.cpp)
target_include_directories(mexp_example PRIVATE ${PROJECT_SOURCE_DIR}/include)
