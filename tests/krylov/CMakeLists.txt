mexp_test(krylov basis_test.cpp response_test.cpp USES mexp_krylov mexp_test_support)
