add_test(NAME bench COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/test_bench.py)
set_tests_properties(bench PROPERTIES ENVIRONMENT
    "MEXP_BUILD=${PROJECT_BINARY_DIR};PYTHONPATH=${PROJECT_SOURCE_DIR}/tools/benchmark")
