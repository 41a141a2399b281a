mexp_test(split eigenbasis_test.cpp partition_test.cpp split_test.cpp USES mexp_split mexp_test_support)
