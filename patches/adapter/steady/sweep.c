/* The points of an .ac sweep. Only what is saved is computed, and the other unknowns are not numbers. */
#include "steady/steady.h"

#include "frontend/outitf.h"
#include "ngspice/acdefs.h"

/* A saved @device[parameter] may ask for any unknown. */
static void list_saved(Steady* steady, const runDesc* plot) {
    CKTcircuit* ckt = steady->ckt;
    int needs_all = 0;
    for (int i = 0; i < plot->numData; ++i) {
        needs_all |= !plot->data[i].regular;
    }
    const int count = needs_all ? ckt->CKTmaxEqNum - 1 : plot->numData;
    steady->saved = TMALLOC(int32_t, count + 1);
    steady->saved_count = 0;
    for (int i = 0; i < count; ++i) {
        const int number = 1 + (needs_all ? i : plot->data[i].outIndex);
        if (number > 0) {
            steady->saved[steady->saved_count++] = number;
        }
    }
    steady->values = TMALLOC(double, 2 * count + 1);
    steady->point = TMALLOC(IFcomplex, ckt->CKTmaxEqNum);
    for (int number = 1; number < ckt->CKTmaxEqNum; ++number) {
        ckt->CKTrhsOld[number] = ckt->CKTirhsOld[number] = NAN;
    }
}

/* From the present one on. They only guide the plugin, so the last may be one too few or too many. */
static double* list_omegas(const CKTcircuit* ckt, size_t* count) {
    const ACAN* job = (ACAN*)ckt->CKTcurJob;
    const double last = 2 * M_PI * job->ACstopFreq;
    double* omegas = NULL;
    double before = -INFINITY;
    for (double omega = ckt->CKTomega; omega > before && before < last;) {
        if (is_full(*count)) {
            omegas = TREALLOC(double, omegas, 2 * *count + 1);
        }
        omegas[(*count)++] = MIN(omega, last);
        before = omega;
        omega = job->ACstepType == LINEAR ? omega + 2 * M_PI * job->ACfreqDelta : omega * job->ACfreqDelta;
    }
    return omegas;
}

static mexp_status begin_sweep(Steady* steady, const runDesc* plot) {
    CKTcircuit* ckt = steady->ckt;
    refresh_steady(steady, 1);
    list_saved(steady, plot);
    load_sources(ckt);
    mexp_sweep sweep = {.size = sizeof sweep,
                        .real_sources = ckt->CKTrhs + 1,
                        .imaginary_sources = ckt->CKTirhs + 1,
                        .unknowns = steady->saved,
                        .unknown_count = steady->saved_count};
    double* omegas = list_omegas(ckt, &sweep.omega_count);
    sweep.omegas = omegas;
    const mexp_status status = plugin->steady->begin_sweep(steady->engine, &sweep);
    tfree(omegas);
    return status;
}

mexp_status solve_frequency(Steady* steady, const runDesc* plot) {
    CKTcircuit* ckt = steady->ckt;
    if (!steady->saved && begin_sweep(steady, plot) != MEXP_DONE) {
        return MEXP_FAILED;
    }
    const mexp_status status = plugin->steady->solve_ac(steady->engine, ckt->CKTomega, steady->values);
    for (size_t i = 0; status == MEXP_DONE && i < steady->saved_count; ++i) {
        ckt->CKTrhsOld[steady->saved[i]] = steady->values[2 * i];
        ckt->CKTirhsOld[steady->saved[i]] = steady->values[2 * i + 1];
    }
    return status;
}

/* ngspice's own copies every unknown for each point. */
void write_frequency(const Steady* steady, double frequency, runDesc* plot) {
    const CKTcircuit* ckt = steady->ckt;
    for (size_t i = 0; i < steady->saved_count; ++i) {
        const int number = steady->saved[i];
        steady->point[number - 1] = (IFcomplex){ckt->CKTrhsOld[number], ckt->CKTirhsOld[number]};
    }
    IFvalue scale = {.cValue = {frequency, 0}};
    IFvalue values = {.v = {.numValue = ckt->CKTmaxEqNum - 1, .vec.cVec = steady->point}};
    SPfrontEnd->OUTpData(plot, &scale, &values);
}
