/* .op, .dc and .ac of a large linear circuit. ngspice's own loops run and write the points, and the plugin solves for
 * each in place of its matrix. Each part uses only those above it. */
#ifndef MEXP_STEADY_H
#define MEXP_STEADY_H

#include "translate/translate.h"

/* A circuit in the plugin. It outlives its analysis, so that the next finds the factors. */
typedef struct {
    CKTcircuit* ckt;
    mexp_run* engine; /* null without memory */
    GENinstance** instances;
    Rewriting* rewriting;
    int unknown_count; /* the plugin's, which may be more than ngspice's */
    double* constants; /* what the rewritten devices add to the right side at DC */
    int is_not_linear; /* and so it has no engine */
    uint64_t fingerprint;
    int is_fresh;  /* no element can have changed since the engine got them */
    int has_point; /* of the present .dc sweep */

    /* sweep.c; null until a sweep's first frequency */
    int32_t* saved;
    size_t saved_count, solved_count; /* the others are derived */
    Observers* observers;
    double* values;   /* of the saved unknowns */
    IFcomplex* point; /* of all, as ngspice writes them */
} Steady;

/* ---- network.c ---- */

/* "op", "dc" or "ac"; null for any other analysis. */
const char* steady_name(const JOB* job);
int plugin_has_steady(void);
/* Whether ngspice's own solver would be slow over this circuit, and the plugin may be able to take it. */
int is_large_and_linear(CKTcircuit* ckt);
/* Gives the plugin the circuit as it now is, unless it has it so. The plugin must be loaded. For AC, ngspice's
 * solution must be the operating point, unless all devices are plain elements. */
void refresh_steady(Steady* steady, int is_for_ac);
void end_sweep(Steady* steady);
void clear_steady(Steady* steady);
/* Into ngspice's right sides, as its V and I sources load themselves in its present mode. */
void load_sources(const Steady* steady);
/* A B source notes its current as it is loaded. This spoils the right side. */
void load_formulas(CKTcircuit* ckt);

/* ---- dc.c ---- */

/* With the sources of ngspice's present mode, into its solution vector. */
mexp_status solve_dc(Steady* steady);

/* ---- sweep.c ---- */

/* At ngspice's present frequency. MEXP_DECLINED holds for this one alone. */
mexp_status solve_frequency(Steady* steady, const runDesc* plot);
void write_frequency(const Steady* steady, double frequency, runDesc* plot);

#endif
