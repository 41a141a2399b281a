/* Where ngspice's transient analysis enters the adapter. mexp takes over once DCtran has opened the plot, so that to
 * fall back is just to return to it. */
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

/* Takes a linear circuit whole, and any other in blocks or not at all. */
static int take_over(Circuit* circuit, int* error) {
    if (strict_option() < 0) {
        return fail(circuit, "mexp_strict takes no value but 0 or 1", "", error);
    }
    char* obstacle = find_obstacle(circuit->ckt, NULL);
    if (!obstacle && !plugin) {
        if (fails_to_load(circuit, error)) {
            return HANDLED;
        }
        /* An older plugin takes less. */
        obstacle = find_obstacle(circuit->ckt, NULL);
    }
    int outcome = HANDLED;
    if (!obstacle) {
        outcome = circuit->run ? resume_whole(circuit, error) : start_linear(circuit, &obstacle, error);
    }
    if (obstacle && fails_to_read_files(circuit, error)) {
        outcome = HANDLED;
    } else if (obstacle) {
        outcome = circuit->run ? fall_back(circuit, obstacle, error) : start_split(circuit, obstacle, error);
    }
    tfree(obstacle);
    return outcome;
}

/* The raw file has its header by now. */
static int fails_to_open_files(Circuit* circuit, int* error) {
    char* fault = raw_file_fault();
    free_tally(&circuit->tally);
    circuit->tally = circuit->selected && !fault ? open_tally(circuit->ckt, &fault) : NULL;
    if (!fault) {
        return 0;
    }
    fail(circuit, fault, "", error);
    tfree(fault);
    return 1;
}

/* Only a run that has come to its end replaces the files. Returns what DCtran is to return. */
static int close_tally(Circuit* circuit, int error) {
    char* fault = error == OK ? report_tally(circuit->tally) : NULL;
    if (fault) {
        error = announce_failure(circuit->ckt, fault, "");
    }
    circuit->tallied_job = error == OK ? circuit->ckt->CKTcurJob : circuit->tallied_job;
    tfree(fault);
    free_tally(&circuit->tally);
    return error;
}

int mexp_start(CKTcircuit* ckt, int* error) {
    Circuit* circuit = find_circuit(ckt);
    if (!circuit) {
        return GO_ON_WITH_TRAP;
    }
    drop_run(circuit);
    circuit->fell_back = circuit->start == START_ON_TRAP;
    circuit->start = FIRST_START;
    if (fails_to_open_files(circuit, error)) {
        return HANDLED;
    }
    if (circuit->selected && !circuit->fell_back && take_over(circuit, error) == HANDLED) {
        return HANDLED;
    }
    if (circuit->fell_back && fails_to_read_files(circuit, error)) {
        return HANDLED;
    }
    *error = stepped_run() ? OK : build_matrix(circuit);
    return *error ? HANDLED : GO_ON_WITH_TRAP;
}

static int resume_run(Circuit* circuit, int* error) {
    if (!circuit->selected) {
        fprintf(stderr, "Warning: mexp: the paused run goes on with mexp; the new method applies from the next run\n");
    }
    if (circuit->run->blocks) {
        return resume_split(circuit, error);
    }
    *error = reopen_plot(circuit->ckt);
    if (*error || take_over(circuit, error) == HANDLED) {
        return HANDLED;
    }
    /* No point was written and the time is 0, so DCtran starts afresh. */
    circuit->start = START_ON_TRAP;
    return GO_ON_WITH_TRAP;
}

int mexp_resume(CKTcircuit* ckt, int* error) {
    Circuit* circuit = find_circuit(ckt);
    if (!circuit) {
        return GO_ON_WITH_TRAP;
    }
    if (circuit->start == AWAITED_START) {
        *error = prepare_second_start(circuit);
        return *error ? HANDLED : GO_ON_WITH_TRAP;
    }
    if (circuit->tally) {
        read_resistors(circuit->tally, ckt);
    }
    const Run* run = circuit->run;
    if (!run) {
        if (circuit->selected && !circuit->fell_back && ckt->CKTtime > 0) {
            fprintf(stderr, "Warning: mexp: the paused run goes on with its method; mexp applies from the next run\n");
        }
        return GO_ON_WITH_TRAP;
    }
    *error = OK;
    if ((JOB*)run->job != ckt->CKTcurJob) {
        /* Another .tran of the same deck has run since, and ngspice keeps one transient's state. */
        fprintf(stderr, "Warning: mexp: only the deck's last transient analysis can be resumed\n");
        return HANDLED;
    }
    /* If it has ended, the pause came in a later analysis. */
    return run->phase == ENDED ? HANDLED : resume_run(circuit, error);
}

int mexp_keeps_plot(const CKTcircuit* ckt) {
    const Circuit* circuit = find_circuit(ckt);
    return circuit && (circuit->start == SECOND_START || circuit->start == START_ON_TRAP);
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
    end_summing(ckt, error == OK && circuit->fell_back);
    ckt->CKTinitTime = first;
    return stepped_run() ? conclude_split(circuit, error) : error;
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
        circuit->start = FIRST_START;
    }
    int error = run_stock(circuit, restart);
    if (circuit->start == START_ON_TRAP) {
        error = run_stock(circuit, 1);
    }
    error = check_raw_file(circuit, error);
    if (circuit->tally && error != E_PAUSE && !(circuit->run && circuit->run->phase == PAUSED)) {
        error = close_tally(circuit, error);
    }
    /* ngspice's own loop goes on from these after a pause. */
    circuit->has_leftovers = error != E_PAUSE || (circuit->run && !circuit->run->blocks);
    return error;
}
