/* The meters of XSPICE walk the lists of capacitors, inductors and sources. Nothing else does during a run. */
#include "blocks/blocks.h"

#include "ngspice/cm.h"

static double measure_whole_circuit(double (*meter)(void)) {
    const Run* run = stepped_run();
    if (!run) {
        return meter();
    }
    show_elements(run);
    const double value = meter();
    hide_elements(run);
    return value;
}

double cm_netlist_get_c(void) {
    return measure_whole_circuit(mexp_stock_capacitance);
}

double cm_netlist_get_l(void) {
    return measure_whole_circuit(mexp_stock_inductance);
}
