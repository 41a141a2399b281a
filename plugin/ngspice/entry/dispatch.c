/* Where ngspice's transient analysis enters the adapter. mexp takes over once DCtran has opened the plot, so that to
 * fall back is just to return to it. run/states.h names the states. */
#include "blocks/blocks.h"
#include "matrix/matrix.h"

static Problem whole_problem(const Circuit* circuit) {
    return gather_problem(circuit->ckt, (TRANan*)circuit->ckt->CKTcurJob, circuit->interpolates, NULL);
}

/* Blocks leave the steps' own error to ngspice, so under mexp_strict they are not taken just to save time. */
static int start_linear(Circuit* circuit, char** obstacle, int* error) {
    Problem problem = whole_problem(circuit);
    if (!strict_option() && is_cheaper_in_blocks(&problem)) {
        free_problem(&problem);
        const int outcome = fails_to_read_files(circuit, error) ? HANDLED : start_split(circuit, NULL, error);
        if (outcome != NOT_SPLIT) {
            return outcome;
        }
        problem = whole_problem(circuit);
    }
    return start_whole(circuit, problem, obstacle, error);
}

/* Returns 1 if the analysis has failed. Otherwise `obstacle` is why the plugin cannot have the whole circuit, for the
 * caller to free; or null. */
static int fails_to_assess(Circuit* circuit, char** obstacle, int* error) {
    if (strict_option() < 0) {
        fail(circuit, "mexp_strict takes no value but 0 or 1", "", error);
        return 1;
    }
    *obstacle = find_obstacle(circuit->ckt, NULL);
    if (!*obstacle && !plugin) {
        if (fails_to_load(circuit, error)) {
            return 1;
        }
        /* An older plugin takes less. */
        *obstacle = find_obstacle(circuit->ckt, NULL);
    }
    return 0;
}

/* Takes a linear circuit whole, and any other in blocks or not at all. */
static int take_over(Circuit* circuit, int* error) {
    char* obstacle = NULL;
    if (fails_to_assess(circuit, &obstacle, error)) {
        return HANDLED;
    }
    int outcome = obstacle ? HANDLED : start_linear(circuit, &obstacle, error);
    if (obstacle) {
        outcome = fails_to_read_files(circuit, error) ? HANDLED : start_split(circuit, obstacle, error);
    }
    tfree(obstacle);
    return outcome;
}

/* The raw file has its header by now. */
static int fails_to_open_files(Circuit* circuit, int* error) {
    char* fault = raw_file_fault();
    free_envelopes(&circuit->envelopes);
    circuit->envelopes = circuit->method_is_mexp && !fault ? open_envelopes(circuit->ckt, &fault) : NULL;
    free_requests(&circuit->requests);
    circuit->requests = circuit->method_is_mexp && !fault ? open_requests(circuit->ckt, &fault) : NULL;
    if (!fault) {
        return 0;
    }
    fail(circuit, fault, "", error);
    tfree(fault);
    return 1;
}

/* Returns what went wrong in writing, for the caller to free; or null. */
static char* answer(const Circuit* circuit) {
    const Run* run = circuit->run;
    if (!run || run->blocks || run->altered) {
        refuse_requests(circuit->requests, !run ? "the run was left to trap"
                                           : run->blocks
                                               ? "ngspice has stepped the circuit, and mexp only its linear blocks"
                                               : "the circuit was altered during a pause");
        return NULL;
    }
    const FinishedRun finished = {circuit->ckt,         &run->settings,     run->engine,
                                  run->operating_point, run->unknown_count, circuit->envelopes};
    return write_answers(circuit->requests, &finished);
}

/* Only a run that has come to its end replaces the files. Returns what DCtran is to return. */
static int close_files(Circuit* circuit, int error) {
    char* fault = error == OK && circuit->envelopes ? write_envelopes(circuit->envelopes) : NULL;
    fault = error == OK && circuit->requests && !fault ? answer(circuit) : fault;
    if (fault) {
        error = announce_failure(circuit->ckt, fault, "");
    }
    circuit->filed_job = error == OK ? circuit->ckt->CKTcurJob : circuit->filed_job;
    tfree(fault);
    free_envelopes(&circuit->envelopes);
    free_requests(&circuit->requests);
    return error;
}

int mexp_start(CKTcircuit* ckt, int* error) {
    Circuit* circuit = find_circuit(ckt);
    if (!circuit) {
        return GO_ON_WITH_TRAP;
    }
    transition(circuit, START);
    if (fails_to_open_files(circuit, error)) {
        return HANDLED;
    }
    if (circuit->method_is_mexp && circuit->state == IDLE && take_over(circuit, error) == HANDLED) {
        return HANDLED;
    }
    if (circuit->state == ON_TRAP && fails_to_read_files(circuit, error)) {
        return HANDLED;
    }
    *error = circuit->state == BLOCKS_RUNNING ? OK : build_matrix(circuit);
    return *error ? HANDLED : GO_ON_WITH_TRAP;
}

static int resume_linear(Circuit* circuit, int* error) {
    char* obstacle = NULL;
    *error = reopen_plot(circuit->ckt);
    if (*error || fails_to_assess(circuit, &obstacle, error)) {
        return HANDLED;
    }
    int outcome = HANDLED;
    if (!obstacle) {
        outcome = resume_whole(circuit, error);
    } else if (!fails_to_read_files(circuit, error)) {
        outcome = fall_back(circuit, obstacle, error);
    }
    tfree(obstacle);
    if (outcome == GO_ON_WITH_TRAP) {
        /* No point was written and the time is 0, so DCtran starts afresh. */
        transition(circuit, HAND_OVER);
    }
    return outcome;
}

static int resume_run(Circuit* circuit, int* error) {
    *error = OK;
    if ((JOB*)circuit->run->job != circuit->ckt->CKTcurJob) {
        /* Another .tran of the same deck has run since, and ngspice keeps one transient's state. */
        fprintf(stderr, "Warning: mexp: only the deck's last transient analysis can be resumed\n");
        return HANDLED;
    }
    if (circuit->state == ENDED) {
        /* The pause came in a later analysis. */
        return HANDLED;
    }
    if (!circuit->method_is_mexp) {
        fprintf(stderr, "Warning: mexp: the paused run goes on with mexp; the new method applies from the next run\n");
    }
    return circuit->state == BLOCKS_PAUSED ? resume_split(circuit, error) : resume_linear(circuit, error);
}

int mexp_resume(CKTcircuit* ckt, int* error) {
    Circuit* circuit = find_circuit(ckt);
    if (!circuit) {
        return GO_ON_WITH_TRAP;
    }
    if (circuit->state == PAUSED_AT_0) {
        *error = prepare_second_start(circuit);
        return *error ? HANDLED : GO_ON_WITH_TRAP;
    }
    if (circuit->envelopes) {
        read_resistors(circuit->envelopes, ckt);
    }
    if (circuit->state == IDLE && circuit->method_is_mexp && ckt->CKTtime > 0) {
        fprintf(stderr, "Warning: mexp: the paused run goes on with its method; mexp applies from the next run\n");
    }
    return has_run(circuit->state) ? resume_run(circuit, error) : GO_ON_WITH_TRAP;
}

int mexp_keeps_plot(const CKTcircuit* ckt) {
    const Circuit* circuit = find_circuit(ckt);
    return circuit && (circuit->state == BLOCKS_DUE || circuit->state == TRAP_DUE);
}

/* A later TSTART would leave these points out too, but it also drops the digital nodes' history. */
int mexp_has_point(const CKTcircuit* ckt, double time) {
    const Circuit* circuit = find_circuit(ckt);
    return circuit && time < circuit->writes_from && is_transient(ckt->CKTcurJob);
}

static int run_stock(Circuit* circuit, int restart) {
    CKTcircuit* ckt = circuit->ckt;
    const double first = ckt->CKTinitTime;
    const int error = run_leavable(mexp_stock_transient, ckt, restart);
    free_stimuli(&circuit->stimuli);
    end_summing(ckt, error == OK && (circuit->state == ON_TRAP || circuit->state == TRAP_DUE));
    ckt->CKTinitTime = first;
    return circuit->state == BLOCKS_RUNNING ? conclude_split(circuit, error) : error;
}

/* ngspice pauses a run whose raw file takes no more. */
static int check_raw_file(Circuit* circuit, int error) {
    char* fault = error == OK || error == E_PAUSE ? raw_file_fault() : NULL;
    if (fault && ((TRANan*)circuit->ckt->CKTcurJob)->TRANplot && error == E_PAUSE) {
        fail(circuit, fault, "", &error);
    } else if (fault) {
        error = announce_failure(circuit->ckt, fault, "");
    }
    tfree(fault);
    return error;
}

int DCtran(CKTcircuit* ckt, int restart) {
    Circuit* circuit = find_circuit(ckt);
    if (!circuit) {
        return mexp_stock_transient(ckt, restart);
    }
    if (restart) {
        circuit->writes_from = 0;
        transition(circuit, FORGET);
    }
    int error = run_stock(circuit, restart);
    if (circuit->state == TRAP_DUE) {
        error = run_stock(circuit, 1);
    }
    error = check_raw_file(circuit, error);
    if ((circuit->envelopes || circuit->requests) && error != E_PAUSE && !is_paused_run(circuit->state)) {
        error = close_files(circuit, error);
    }
    /* ngspice's own loop goes on from these after a pause. */
    circuit->needs_reset = error != E_PAUSE || circuit->state == WHOLE_PAUSED;
    return error;
}
