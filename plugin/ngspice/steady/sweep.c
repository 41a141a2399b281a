/* The points of an .ac sweep. Only what is saved is computed, and the other unknowns are not numbers. */
#include "steady/steady.h"

#include "frontend/outitf.h"
#include "ngspice/acdefs.h"

/* A saved @device[parameter] may ask for any unknown. */
static char* mark_saved(const Steady* steady, const runDesc* plot) {
    char* wanted = TMALLOC(char, steady->unknown_count + 1);
    for (int i = 0; i < plot->numData; ++i) {
        if (!plot->data[i].regular) {
            return memset(wanted, 1, (size_t)steady->ckt->CKTmaxEqNum);
        }
        wanted[1 + plot->data[i].outIndex] = 1;
    }
    return wanted;
}

static void list_saved(Steady* steady, const runDesc* plot) {
    CKTcircuit* ckt = steady->ckt;
    const int count = steady->unknown_count;
    char* wanted = mark_saved(steady, plot);
    char* solved = memcpy(TMALLOC(char, count + 1), wanted, (size_t)count + 1);
    steady->observers = open_observers(steady->rewriting);
    observe_unknowns(steady->observers, solved, NULL);
    steady->saved = TMALLOC(int32_t, count + 1);
    steady->saved_count = 0;
    for (int is_solved = 1; is_solved >= 0; --is_solved) {
        steady->solved_count = steady->saved_count;
        for (int number = 1; number <= count; ++number) {
            if (is_solved ? solved[number] : wanted[number] && !solved[number]) {
                steady->saved[steady->saved_count++] = number;
            }
        }
    }
    tfree(wanted);
    tfree(solved);
    steady->values = TMALLOC(double, 2 * steady->solved_count + 1);
    steady->point = TMALLOC(IFcomplex, count + 1);
    for (int number = 1; number < ckt->CKTmaxEqNum; ++number) {
        ckt->CKTrhsOld[number] = ckt->CKTirhsOld[number] = NAN;
    }
}

/* From the present one on, and rounded as in ACan, so that other ranks can answer for them ahead of time. */
static double* list_omegas(const CKTcircuit* ckt, size_t* count) {
    const ACAN* job = (ACAN*)ckt->CKTcurJob;
    const int is_linear = job->ACstepType == LINEAR;
    const double last = job->ACstopFreq + job->ACfreqDelta * (is_linear ? 1 : job->ACstopFreq) * ckt->CKTreltol;
    double* omegas = NULL;
    double before = -INFINITY;
    for (double frequency = job->ACstartFreq; frequency > before && frequency <= last;) {
        if (2.0 * M_PI * frequency >= ckt->CKTomega) {
            if (is_full(*count)) {
                omegas = TREALLOC(double, omegas, 2 * *count + 1);
            }
            omegas[(*count)++] = 2.0 * M_PI * frequency;
        }
        before = frequency;
        frequency = is_linear ? frequency + job->ACfreqDelta : frequency * job->ACfreqDelta;
    }
    return omegas;
}

static mexp_status begin_sweep(Steady* steady, const runDesc* plot) {
    CKTcircuit* ckt = steady->ckt;
    refresh_steady(steady, 1);
    list_saved(steady, plot);
    load_sources(steady);
    mexp_sweep sweep = {.size = sizeof sweep,
                        .real_sources = ckt->CKTrhs + 1,
                        .imaginary_sources = ckt->CKTirhs + 1,
                        .unknowns = steady->saved,
                        .unknown_count = steady->solved_count};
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
    if (steady->rewriting) {
        ckt->CKTrhsOld = TREALLOC(double, ckt->CKTrhsOld, steady->unknown_count + 1);
        ckt->CKTirhsOld = TREALLOC(double, ckt->CKTirhsOld, steady->unknown_count + 1);
    }
    for (size_t i = 0; status == MEXP_DONE && i < steady->solved_count; ++i) {
        ckt->CKTrhsOld[steady->saved[i]] = steady->values[2 * i];
        ckt->CKTirhsOld[steady->saved[i]] = steady->values[2 * i + 1];
    }
    update_observers(steady->observers, NULL, ckt->CKTrhsOld, 0);
    update_observers(steady->observers, NULL, ckt->CKTirhsOld, 0);
    return status;
}

/* ngspice's own copies every unknown for each point. */
void write_frequency(const Steady* steady, double frequency, runDesc* plot) {
    const CKTcircuit* ckt = steady->ckt;
    for (size_t i = 0; i < steady->saved_count; ++i) {
        const int number = steady->saved[i];
        if (number < ckt->CKTmaxEqNum) {
            steady->point[number - 1] = (IFcomplex){ckt->CKTrhsOld[number], ckt->CKTirhsOld[number]};
        }
    }
    IFvalue scale = {.cValue = {frequency, 0}};
    IFvalue values = {.v = {.numValue = ckt->CKTmaxEqNum - 1, .vec.cVec = steady->point}};
    SPfrontEnd->OUTpData(plot, &scale, &values);
}
