/* The two ways in which mexp leaves an analysis that it cannot finish: to trap, or with an error. */
#include "run/run.h"

#include "linear/copies.h"

const char too_late_for_trap[] = "; trap cannot take over a run that mexp began";

void end_plot(CKTcircuit* ckt) {
    TRANan* job = (TRANan*)ckt->CKTcurJob;
    SPfrontEnd->OUTendPlot(job->TRANplot);
    job->TRANplot = NULL;
    ckt->CKTcurrentAnalysis = 0;
}

void announce_error(const char* cause, const char* advice) {
    const int failed = 1;
    fflush(stdout);
    fprintf(stderr, "Error: mexp: %s%s\n", cause, advice);
    spoil_exit_status();
    cp_vset("sim_status", CP_NUM, &failed);
}

int announce_failure(const CKTcircuit* ckt, const char* cause, const char* advice) {
    const JOB* job = ckt->CKTcurJob;
    const char* name = is_transient(job) ? "transient" : steady_name(job);
    announce_error(cause, advice);
    tfree(errMsg);
    errMsg = tprintf("%s analysis failed", name ? name : ft_sim->analyses[job->JOBtype]->name);
    errRtn = NULL;
    return E_PRIVATE;
}

int fail(Circuit* circuit, const char* cause, const char* advice, int* error) {
    if (circuit->run && circuit->run->points) {
        fflush(stdout);
        end_progress_line(stderr);
    }
    *error = announce_failure(circuit->ckt, cause, advice);
    end_plot(circuit->ckt);
    if (circuit->run) {
        close_trace(circuit->run->trace);
    }
    transition(circuit, END);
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

int fails_to_read_files(Circuit* circuit, int* error) {
    char* fault = unreadable_recording(circuit->ckt);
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
    if (fails_to_read_files(circuit, error)) {
        return HANDLED;
    }
    if (strict_option()) {
        return fail(circuit, cause, "; mexp_strict forbids using trap", error);
    }
    fflush(stdout);
    fprintf(stderr, "Warning: mexp: %s; using trap\n", cause);
    drop_trace(((TRANan*)ckt->CKTcurJob)->TRANplot);
    transition(circuit, FALL_BACK);
    ckt->CKTtime = 0;
    ckt->CKTmode = ((TRANan*)ckt->CKTcurJob)->TRANmode;
    ckt->CKTcurrentAnalysis = 0;
    return GO_ON_WITH_TRAP;
}

int hand_over(Circuit* circuit, const char* cause, int* error) {
    Run* run = circuit->run;
    const double reached = run->points ? nextafter(run->last_time, INFINITY) : 0;
    /* After a pause, the circuit may no longer be the one that gave the points so far. */
    if (!run->altered && !strict_option()) {
        if (run->points) {
            end_progress_line(stderr);
        }
        run->points = 0;
    }
    if (fall_back(circuit, cause, error) == HANDLED) {
        return HANDLED;
    }
    discard_matrix(circuit);
    *error = build_matrix(circuit);
    if (!*error) {
        circuit->writes_from = reached;
        transition(circuit, HAND_OVER);
    }
    return HANDLED;
}

SolverSettings settings_of(const CKTcircuit* ckt) {
    return (SolverSettings){ckt->CKTstep, ckt->CKTmaxStep, ckt->CKTdiagGmin, ckt->CKTgmin};
}

void restore_settings(CKTcircuit* ckt, const SolverSettings* settings) {
    ckt->CKTstep = settings->step;
    ckt->CKTmaxStep = settings->longest_step;
    ckt->CKTdiagGmin = settings->diagonal_gmin;
    ckt->CKTgmin = settings->gmin;
    ckt->CKTsrcFact = 1;
}
