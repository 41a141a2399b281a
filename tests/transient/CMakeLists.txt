mexp_test(transient
    closed_form_test.cpp control_test.cpp estimate_test.cpp planner_test.cpp quiet_probe_test.cpp stiff_mesh_test.cpp
    wave_test.cpp
    USES mexp_transient mexp_test_support)
