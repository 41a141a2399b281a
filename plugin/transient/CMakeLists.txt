mexp_layer(transient
    assessment.cpp channel.cpp direct_current.cpp even_spacing.cpp fitter.cpp free_memory.cpp growth.cpp
    interruption.cpp options.cpp pilot.cpp planner.cpp point_writer.cpp problem.cpp residual.cpp resolution.cpp sample_times.cpp shifted_system.cpp shifts.cpp
    simulation.cpp start.cpp stepper.cpp strategies.cpp transient.cpp
    USES mexp_krylov OpenMP::OpenMP_CXX)
