mexp_pytest(install test_install.py)

# The example's own CMakeLists.txt is tried by the test above. This target is for the linters.
add_library(mexp_example OBJECT ${PROJECT_SOURCE_DIR}/docs/examples/rc_filter/rc_filter.cpp)
target_include_directories(mexp_example PRIVATE ${PROJECT_SOURCE_DIR}/include)
