mexp_layer(circuit
    equations.cpp excitation.cpp exponentials.cpp inductance.cpp polyline.cpp topology.cpp validate.cpp)
# A corner's time is computed in several places, and must round alike in all of them.
set_source_files_properties(polyline.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
