/* A plugin with the one flaw that FLAW names, to show what the adapter makes of it. */
#include "mexp/plugin.h"

enum { OTHER_VERSION, TOO_SMALL, NO_ENTRY, DECLINES, FAILS_MIDWAY };
static const int flaw = FLAW;

struct mexp_run {
    mexp_host host;
    double step;
};

static mexp_run* create(const mexp_host* host, const mexp_circuit* circuit, const mexp_analysis* analysis) {
    static mexp_run run;
    (void)circuit;
    run = (mexp_run){*host, analysis->step};
    return &run;
}

static mexp_status prepare(mexp_run* run) {
    (void)run;
    return MEXP_DONE;
}

static mexp_status advance(mexp_run* run) {
    static const double values[16] = {0};
    if (flaw == DECLINES) {
        return MEXP_DECLINED;
    }
    for (int point = 0; point < 3; ++point) {
        run->host.write_point(run->host.context, point * run->step, values);
    }
    return MEXP_FAILED;
}

static mexp_status solution(mexp_run* run, double* unknowns) {
    (void)run;
    unknowns[0] = 0;
    return MEXP_DONE;
}

static const char* message(const mexp_run* run) {
    (void)run;
    return "the test says so";
}

static uint64_t solves(const mexp_run* run) {
    (void)run;
    return 0;
}

static void destroy(mexp_run* run) {
    (void)run;
}

const mexp_plugin* mexp_entry(void) {
    static mexp_plugin plugin = {
        sizeof plugin, MEXP_INTERFACE_VERSION, "0", create, prepare, advance, solution, message, NULL, solves, destroy,
        NULL};
    plugin.interface_version = flaw == OTHER_VERSION ? MEXP_INTERFACE_VERSION + 1 : MEXP_INTERFACE_VERSION;
    plugin.size = flaw == TOO_SMALL ? offsetof(mexp_plugin, solves) : sizeof plugin;
    return &plugin;
}
