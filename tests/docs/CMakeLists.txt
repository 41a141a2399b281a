add_test(NAME docs COMMAND ${MEXP_PYTHON} -B -m unittest test_pages test_readme
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(docs PROPERTIES ENVIRONMENT MEXP_BUILD=${PROJECT_BINARY_DIR})
