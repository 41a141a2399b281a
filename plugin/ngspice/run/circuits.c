/* Which circuits have method=mexp. This is kept beside ngspice's structures, whose sizes are part of its snapshot
 * files. To ngspice itself the method stays trap, which is also what a run falls back to. */
#include "run/run.h"

static Circuit* circuits;

int mexp_is_in_use;

/* The method that a command gave to the circuit which `reset` or `mc_source` would load again; or null. */
static const char* inherited_method;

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
        mexp_is_in_use = 1;
    }
    /* ngspice rejects any other name, and keeps the method that it had. */
    if (circuit && (selected || prefix("trap", method) || eq(method, "gear"))) {
        circuit->method_is_mexp = selected;
        circuit->commanded_method = selected ? "mexp" : eq(method, "gear") ? "gear" : "trap";
    }
    return selected;
}

void mexp_note_reload(const CKTcircuit* ckt) {
    const Circuit* circuit = find_circuit(ckt);
    inherited_method = circuit ? circuit->commanded_method : NULL;
}

/* Up to here the deck has chosen the method, and from here on commands do. */
void mexp_end_load(int is_reload) {
    Circuit* circuit = ft_curckt ? find_circuit(ft_curckt->ci_ckt) : NULL;
    if (circuit) {
        circuit->commanded_method = NULL;
    }
    if (ft_curckt && !is_reload) {
        expect_files();
    }
    if (ft_curckt && is_reload && inherited_method) {
        cp_vset("method", CP_STRING, inherited_method);
    }
}

int mexp_is_selected(CKTcircuit* ckt) {
    const Circuit* circuit = find_circuit(ckt);
    return circuit && circuit->method_is_mexp;
}

void remove_circuit(Circuit* circuit) {
    Circuit** link = &circuits;
    while (*link != circuit) {
        link = &(*link)->next;
    }
    *link = circuit->next;
    tfree(circuit);
}
