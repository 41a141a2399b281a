if(TARGET mexp_transient)
    mexp_test(accuracy accuracy_test.cpp USES mexp_transient mexp_test_support)
endif()
