mexp_layer(krylov
    arnoldi.cpp band_arnoldi.cpp bend_bound.cpp block_schur.cpp cluster_flow.cpp modal_system.cpp mode_kernels.cpp
    propagator.cpp response.cpp spectrum.cpp
    USES mexp_circuit mexp_linalg)
# Vectors cross only inlined calls there, so their calling convention does not matter.
set_source_files_properties(mode_kernels.cpp PROPERTIES COMPILE_OPTIONS "-Wno-psabi;-ffp-contract=fast")
