/* An operating point, or a point of a .dc sweep. */
#include "steady/steady.h"

#include "ngspice/trcvdefs.h"

/* A resistor or the temperature, as opposed to sources. */
static int sweeps_elements(const JOB* job) {
    const TRCV* sweep = steady_name(job) && eq(steady_name(job), "dc") ? (const TRCV*)job : NULL;
    for (int level = 0; sweep && level <= sweep->TRCVnestLevel; ++level) {
        const int type = sweep->TRCVvType[level];
        if (type != device_type(MEXP_VOLTAGE_SOURCE) && type != device_type(MEXP_CURRENT_SOURCE)) {
            return 1;
        }
    }
    return 0;
}

static int has_given_voltages(const CKTcircuit* ckt) {
    for (const CKTnode* node = ckt->CKTnodes; node; node = node->next) {
        if (node->nsGiven || node->icGiven) {
            return 1;
        }
    }
    return 0;
}

/* ngspice's homotopies all fail on a node without a DC path, or a loop of inductors, unless gshunt or a given voltage
 * holds it. Its last resort is a transient from rest. In a sweep each point has a history, which is left to it. */
static mexp_status settle(Steady* steady) {
    CKTcircuit* ckt = steady->ckt;
    if (mexp_settling_time() <= 0 || ckt->CKTgshunt != 0 || has_given_voltages(ckt) ||
        (ckt->CKTmode & MODEDCTRANCURVE) || steady->rewriting) {
        return MEXP_NO_OPERATING_POINT;
    }
    return plugin->steady->settle(steady->engine, ckt->CKTrhs + 1, mexp_settling_time(), ckt->CKTrhsOld + 1);
}

mexp_status solve_dc(Steady* steady) {
    CKTcircuit* ckt = steady->ckt;
    if ((ckt->CKTmode & MODETRANOP) && has_given_voltages(ckt)) {
        return MEXP_DECLINED;
    }
    if (!steady->is_fresh) {
        refresh_steady(steady, 0);
        /* A formula may read a source that is swept. */
        steady->is_fresh = !sweeps_elements(ckt->CKTcurJob) && !steady->rewriting;
    }
    if (steady->is_not_linear) {
        return MEXP_DECLINED;
    }
    steady->has_point = (ckt->CKTmode & MODEDCTRANCURVE) != 0;
    load_sources(steady);
    if (steady->rewriting) {
        ckt->CKTrhsOld = TREALLOC(double, ckt->CKTrhsOld, steady->unknown_count + 1);
    }
    const mexp_status status = plugin->steady->solve_dc(steady->engine, ckt->CKTrhs + 1, ckt->CKTrhsOld + 1);
    if (status == MEXP_DONE && steady->rewriting) {
        if (!derive_unknowns(steady->rewriting, ckt->CKTrhsOld, 0, 0)) {
            steady->is_not_linear = 1;
            return MEXP_DECLINED;
        }
        load_formulas(ckt);
    }
    if (status != MEXP_NO_OPERATING_POINT) {
        return status;
    }
    SPfrontEnd->IFerrorf(ERR_WARNING, "singular matrix:  %s\n", plugin->message(steady->engine));
    return settle(steady);
}
