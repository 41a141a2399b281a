mexp_test(circuit equations_test.cpp excitation_test.cpp signal_test.cpp topology_test.cpp
    USES mexp_circuit mexp_test_support)
