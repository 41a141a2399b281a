mexp_layer(split
    affordable_orders.cpp block.cpp block_motion.cpp cut.cpp eigenbasis.cpp lapack.cpp levels.cpp partition.cpp
    port_model.cpp port_modes.cpp source_response.cpp split.cpp subcircuit.cpp
    USES mexp_transient ${CMAKE_DL_LIBS})
