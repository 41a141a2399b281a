/* Which circuits have method=mexp. This is kept beside ngspice's structures, whose sizes are part of its snapshot
 * files. To ngspice itself the method stays trap, which is also what a run falls back to. */
#include "adapter.h"

static Circuit* circuits;

Circuit* find_circuit(const CKTcircuit* ckt) {
    Circuit* circuit = circuits;
    while (circuit && circuit->ckt != ckt) {
        circuit = circuit->next;
    }
    return circuit;
}

int mexp_select_method(CKTcircuit* ckt, const char* method) {
    const int selected = eq(method, "mexp");
    Circuit* circuit = find_circuit(ckt);
    if (selected && !circuit) {
        circuit = TMALLOC(Circuit, 1);
        circuit->ckt = ckt;
        circuit->next = circuits;
        circuits = circuit;
    }
    /* ngspice rejects any other name, and keeps the method that it had. */
    if (circuit && (selected || prefix("trap", method) || eq(method, "gear"))) {
        circuit->selected = selected;
    }
    return selected;
}

int mexp_is_selected(CKTcircuit* ckt) {
    const Circuit* circuit = find_circuit(ckt);
    return circuit && circuit->selected;
}

Run* open_run(Circuit* circuit) {
    Run* run = circuit->run = TMALLOC(Run, 1);
    run->ckt = circuit->ckt;
    run->job = (TRANan*)circuit->ckt->CKTcurJob;
    run->settings = *run->job;
    run->host = output_host(run);
    return run;
}

void drop_run(Circuit* circuit) {
    Run* run = circuit->run;
    if (!run) {
        return;
    }
    if (run->engine) {
        /* A run that is never resumed ends here. */
        if (run->phase == PAUSED) {
            print_summary(run);
        }
        plugin->destroy(run->engine);
    }
    free_blocks(run);
    free_probes(&run->probes);
    tfree(run->instances);
    tfree(run->operating_point);
    tfree(run->initial_solution);
    tfree(run->storage);
    tfree(circuit->run);
}

void mexp_forget(CKTcircuit* ckt) {
    for (Circuit** link = &circuits; *link; link = &(*link)->next) {
        Circuit* circuit = *link;
        if (circuit->ckt == ckt) {
            *link = circuit->next;
            drop_run(circuit);
            tfree(circuit);
            return;
        }
    }
}
