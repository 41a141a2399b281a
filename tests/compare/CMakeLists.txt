# mexp_pytest(NAME FILE) registers a file of Python tests that run the build's programs.
function(mexp_pytest name file)
    add_test(NAME ${name} COMMAND ${MEXP_PYTHON} -B -m pytest -q -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/${file})
    set_tests_properties(${name} PROPERTIES ENVIRONMENT MEXP_BUILD=${PROJECT_BINARY_DIR})
endfunction()

foreach(topic difference flows inputs klu page readings)
    mexp_pytest(compare_${topic} test_${topic}.py)
endforeach()
mexp_pytest(netlists test_netlists.py)
