/* ngspice lets an analysis leave things behind that change the analyses after it. Once mexp is in use, each
 * analysis starts as it would in a fresh process. Until then all stays as in stock ngspice. */
#include "run/run.h"

#include "frontend/outitf.h"

/* Diodes and coupled inductors would load the last step's coefficients at DC. B sources would see its time, the last
 * value of a .dc sweep as their time, and the last frequency. A gmin from the search for an operating point would stay
 * on the diagonal. */
void reset_analysis_state(Circuit* circuit) {
    CKTcircuit* ckt = circuit->ckt;
    circuit->needs_reset = 0;
    memset(ckt->CKTag, 0, sizeof ckt->CKTag);
    memset(ckt->CKTdeltaOld, 0, sizeof ckt->CKTdeltaOld);
    ckt->CKTtime = ckt->CKTdelta = ckt->CKTomega = 0;
    ckt->CKTstep = ckt->CKTmaxStep = ckt->CKTinitTime = ckt->CKTfinalTime = 0;
    ckt->CKTorder = 1;
    ckt->CKTmode = 0;
    ckt->CKTdiagGmin = 0;
    ckt->CKTsrcFact = 1;
}

static int has_header;

/* Under `interp`, ngspice writes the list of vectors again for each step before the grid's first point. */
int mexp_needs_header(void) {
    const int needs = !has_header || !mexp_is_in_use;
    has_header = 1;
    return needs;
}

/* ngspice never takes `interp` back. A transient keeps the choice that it began with, through its pauses. */
int mexp_interpolates(const runDesc* plot, int is_resumed, int so_far) {
    if (!mexp_is_in_use) {
        return so_far;
    }
    Circuit* circuit = is_transient(plot->analysis) ? find_circuit(plot->circuit) : NULL;
    if (is_resumed) {
        return circuit ? circuit->interpolates : so_far;
    }
    drop_trace(plot);
    has_header = 0;
    const int interpolates = cp_getvar("interp", CP_BOOL, NULL, 0);
    if (circuit) {
        circuit->interpolates = interpolates;
    }
    return interpolates;
}

/* On `resume` ngspice would interpolate from 0 instead of from the last point. */
int mexp_keeps_last_point(const runDesc* plot, int is_resumed) {
    static const runDesc* latest;
    const int is_same = is_resumed && plot == latest;
    latest = plot;
    return is_same && mexp_is_in_use;
}
