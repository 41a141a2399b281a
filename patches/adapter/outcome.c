/* The two ways in which mexp leaves an analysis that it cannot finish: to trap, or with an error. */
#include "adapter.h"

const char too_late_for_trap[] = "; trap cannot take over a run that mexp began";

#ifndef SHARED_MODULE
extern bool ft_batchmode;

static void exit_with_failure(int status, void* unused) {
    NG_IGNORE(unused);
    if (status == 0) {
        fflush(NULL);
        _exit(EXIT_FAILURE);
    }
}
#endif

/* ngspice forgets an analysis that failed within .control, and `quit` would then report success. */
static void spoil_exit_status(void) {
#ifndef SHARED_MODULE
    static int spoiled;
    if (ft_batchmode && !spoiled) {
        spoiled = on_exit(exit_with_failure, NULL) == 0;
    }
#endif
}

void end_plot(CKTcircuit* ckt) {
    TRANan* job = (TRANan*)ckt->CKTcurJob;
    SPfrontEnd->OUTendPlot(job->TRANplot);
    job->TRANplot = NULL;
    ckt->CKTcurrentAnalysis = 0;
}

int fail(Circuit* circuit, const char* cause, const char* advice, int* error) {
    fflush(stdout);
    if (circuit->run && circuit->run->points) {
        end_progress_line(stderr);
    }
    fprintf(stderr, "Error: mexp: %s%s\n", cause, advice);
    end_plot(circuit->ckt);
    if (circuit->run) {
        circuit->run->phase = ENDED;
    }
    spoil_exit_status();
    tfree(errMsg);
    errMsg = copy("transient analysis failed");
    errRtn = NULL;
    *error = E_PRIVATE;
    return HANDLED;
}

int fails_to_load(Circuit* circuit, int* error) {
    char* fault = load_plugin();
    if (!fault) {
        return 0;
    }
    fail(circuit, fault, "", error);
    tfree(fault);
    return 1;
}

int fall_back(Circuit* circuit, const char* cause, int* error) {
    CKTcircuit* ckt = circuit->ckt;
    if (circuit->run && circuit->run->points) {
        return fail(circuit, cause, too_late_for_trap, error);
    }
    if (strict_option()) {
        return fail(circuit, cause, "; mexp_strict forbids using trap", error);
    }
    fflush(stdout);
    fprintf(stderr, "Warning: mexp: %s; using trap\n", cause);
    circuit->fell_back = 1;
    if (circuit->run) {
        circuit->run->phase = ENDED;
        drop_run(circuit);
    }
    ckt->CKTtime = 0;
    ckt->CKTmode = ((TRANan*)ckt->CKTcurJob)->TRANmode;
    ckt->CKTcurrentAnalysis = 0;
    return GO_ON_WITH_TRAP;
}
