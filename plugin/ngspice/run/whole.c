/* The course of a run in which the plugin takes the whole circuit: its start, its pauses and its end. */
#include "run/run.h"

#include "ngspice/mif.h"

/* Gives the run a new engine for this problem, which is freed. Returns 0 without memory. */
static int renew_engine(Run* run, Problem* problem) {
    if (run->engine) {
        print_warnings(run);
        plugin->destroy(run->engine);
    }
    begin_limit_check(run, problem);
    const Probes probes = choose_probes(run->ckt, problem, run->job->TRANplot, 0);
    omit_derived(find_circuit(run->ckt)->envelopes, problem->rewriting);
    watch(find_circuit(run->ckt)->envelopes, &problem->analysis);
    run->engine = create_engine(problem, &run->host, probes.list, probes.count);
    adopt_problem(run, problem, probes);
    free_problem(problem);
    return run->engine != NULL;
}

/* The same point as ngspice's, without its solver. */
static int settles(CKTcircuit* ckt) {
    if (!plugin_has_steady() || !has_only_linear_devices(ckt) || !is_large_and_linear(ckt)) {
        return 0;
    }
    discard_matrix(find_circuit(ckt));
    Steady steady = {.ckt = ckt};
    ckt->CKTmode = MODETRANOP | MODEINITFLOAT;
    const int has_settled = solve_dc(&steady) == MEXP_DONE;
    clear_steady(&steady);
    return has_settled;
}

static int find_own_operating_point(CKTcircuit* ckt, int iterations) {
    const int error = build_matrix(find_circuit(ckt));
    allow_leaving(1);
    g_mif_info.circuit.anal_type = MIF_DC;
    return error ? error : CKTop(ckt, MODETRANOP | MODEINITJCT, MODETRANOP | MODEINITFLOAT, iterations);
}

static void keep_operating_point(Run* run, int known) {
    const CKTcircuit* ckt = run->ckt;
    const size_t count = (size_t)ckt->CKTmaxEqNum - 1;
    run->operating_point = TMALLOC(double, run->unknown_count);
    const Additions additions = additions_of(run->rewriting);
    for (size_t i = 0; i < additions.held_node_count; ++i) {
        run->operating_point[additions.held_nodes[i].node - 1] = additions.held_nodes[i].voltage;
    }
    memcpy(run->operating_point, ckt->CKTrhsOld + 1, MIN(count, (size_t)known) * sizeof(double));
}

/* For a node without a DC path or a loop of inductors, the operating point is what ngspice's homotopies make of it. */
static mexp_status use_own_operating_point(Circuit* circuit) {
    CKTcircuit* ckt = circuit->ckt;
    Run* run = circuit->run;
    const SolverSettings settings = settings_of(ckt);
    const int has_settled = settles(ckt);
    ckt->CKTmode = run->job->TRANmode;
    const int error = has_settled ? OK : run_leavable(find_own_operating_point, ckt, ckt->CKTdcMaxIter);
    const int needs_gshunt = gshunt_is_in_effect(ckt);
    if (!error && !needs_gshunt) {
        keep_operating_point(run, has_settled ? ckt->CKTmaxEqNum : SMPmatSize(ckt->CKTmatrix));
    }
    /* If trap is to take over after all, it must find the circuit as it was. */
    restore_settings(ckt, &settings);
    discard_matrix(circuit);
    if (!run->operating_point) {
        return error == LEFT_AT_INTERRUPT ? MEXP_PAUSED : error ? MEXP_FAILED : MEXP_DECLINED;
    }
    Problem problem = gather_problem(ckt, run->job, run->interpolates, NULL);
    problem.analysis.start = MEXP_START_SOLUTION;
    problem.analysis.initial_solution = run->operating_point;
    problem.analysis.held_node_count = 0;
    return renew_engine(run, &problem) ? plugin->prepare(run->engine) : MEXP_FAILED;
}

static mexp_status find_initial_state(Circuit* circuit) {
    Run* run = circuit->run;
    mexp_status status = plugin->prepare(run->engine);
    if (status == MEXP_NO_OPERATING_POINT && !run->operating_point) {
        status = additions_of(run->rewriting).has_derivatives ? MEXP_DECLINED : use_own_operating_point(circuit);
    }
    if (status == MEXP_DONE && prints_initial_solution(run->ckt) && !run->initial_solution) {
        run->initial_solution = TMALLOC(double, run->unknown_count + 1);
        status = plugin->solution(run->engine, run->initial_solution + 1);
        derive_unknowns(run->rewriting, run->initial_solution, 0, 0);
        if (status != MEXP_DONE) {
            tfree(run->initial_solution);
        }
    }
    return status;
}

/* Once for each engine, at its end. */
static mexp_status collect_envelopes(const Circuit* circuit) {
    const Run* run = circuit->run;
    return circuit->envelopes ? add_watched(circuit->envelopes, run->engine, run->last_time) : MEXP_DONE;
}

/* Runs until the end or a pause, and keeps the figures that `rusage` shows. */
static mexp_status advance(Circuit* circuit) {
    Run* run = circuit->run;
    CKTcircuit* ckt = circuit->ckt;
    const double started = SPfrontEnd->IFseconds();
    const uint64_t solves_before = plugin->solves(run->engine);
    run->solution = run->capacitor_currents = NOT_FETCHED;
    mexp_status status = run->points ? MEXP_DONE : find_initial_state(circuit);
    status = status == MEXP_DONE ? finish_limit_check(run) : status;
    if (status == MEXP_DONE) {
        /* ngspice's own is short if the last nodes have no entry in its matrix. */
        ckt->CKTrhsOld = TREALLOC(double, ckt->CKTrhsOld, run->unknown_count + 1);
        open_output(run);
        status = plugin->advance(run->engine);
        status = run->refusal ? MEXP_DECLINED : status;
        close_trace(run->trace);
    }
    const uint64_t solves_now = run->engine ? plugin->solves(run->engine) : 0;
    const int solves = (int)MIN(solves_now - MIN(solves_before, solves_now), INT_MAX / 2);
    ckt->CKTstat->STATnumIter += solves;
    ckt->CKTstat->STATtranIter += solves;
    ckt->CKTstat->STATtranTime += SPfrontEnd->IFseconds() - started;
    status = status == MEXP_PAUSED && run->autostopped ? MEXP_DONE : status;
    return status == MEXP_DONE ? collect_envelopes(circuit) : status;
}

/* A deck with devices has other ways to run, whatever the plugin has against it. */
static int give_up(Circuit* circuit, mexp_status status, char** obstacle, int* error) {
    const Run* run = circuit->run;
    const char* cause = run->refusal ? run->refusal : plugin->message(run->engine);
    if (has_only_linear_devices(circuit->ckt) || (run->points && run->last_time >= circuit->ckt->CKTfinalTime)) {
        return status == MEXP_DECLINED ? fall_back(circuit, cause, error) : fail(circuit, cause, "", error);
    }
    if (run->points || !obstacle) {
        return run->points ? hand_over(circuit, cause, error) : fall_back(circuit, cause, error);
    }
    *obstacle = copy(cause);
    drop_trace(run->job->TRANplot);
    circuit->ckt->CKTmode = run->job->TRANmode;
    circuit->ckt->CKTcurrentAnalysis = 0;
    transition(circuit, DECLINE);
    return HANDLED;
}

static int finish(Circuit* circuit, int* error) {
    Run* run = circuit->run;
    transition(circuit, END);
    print_summary(run);
    print_warnings(run);
    report_progress(circuit->ckt);
    end_plot(circuit->ckt);
    if (run->autostopped) {
        printf(this_release.autostop_notice, run->last_time);
    }
    *error = OK;
    return HANDLED;
}

static int proceed(Circuit* circuit, char** obstacle, int* error) {
    Run* run = circuit->run;
    const mexp_status status = run->engine ? advance(circuit) : MEXP_FAILED;
    const char* fault = status == MEXP_DONE ? NULL : fault_of_ranks(plugin->message(run->engine));
    if (fault) {
        return fail(circuit, fault, "", error);
    }
    switch (status) {
        case MEXP_DONE:
            return finish(circuit, error);
        case MEXP_PAUSED:
            transition(circuit, PAUSE);
            note_storage(run);
            *error = E_PAUSE;
            return HANDLED;
        default:
            return run->engine ? give_up(circuit, status, obstacle, error) : fail(circuit, "out of memory", "", error);
    }
}

int start_whole(Circuit* circuit, Problem problem, char** obstacle, int* error) {
    if (circuit->envelopes && !HAS_MEMBER(plugin, mexp_plugin, envelopes)) {
        free_problem(&problem);
        return fail(circuit, "the plugin is older than this ngspice, and keeps no envelopes", "", error);
    }
    *obstacle = problem.rewriting ? find_obstacle(circuit->ckt, problem.rewriting) : NULL;
    if (*obstacle) {
        free_problem(&problem);
        return HANDLED;
    }
    transition(circuit, TAKE_WHOLE);
    Run* run = circuit->run;
    char* too_large = output_obstacle(run, &problem.analysis);
    if (too_large) {
        free_problem(&problem);
        const int outcome = fail(circuit, too_large, "", error);
        tfree(too_large);
        return outcome;
    }
    run->fingerprint = fingerprint(&problem);
    run->trace = run->interpolates ? NULL : open_trace(run->job->TRANplot, run->ckt->CKTreltol);
    renew_engine(run, &problem);
    return proceed(circuit, obstacle, error);
}

/* The inner states of transfer functions are carried on by their numbers. */
static char* obstacle_to_resuming(const Run* run, const Problem* problem) {
    char* obstacle = problem->rewriting ? find_obstacle(run->ckt, problem->rewriting) : NULL;
    const int has_same_states =
        additions_of(problem->rewriting).held_node_count == additions_of(run->rewriting).held_node_count;
    return obstacle || has_same_states ? obstacle : copy("the order of a transfer function was altered");
}

int resume_whole(Circuit* circuit, int* error) {
    Run* run = circuit->run;
    Problem problem = gather_problem(run->ckt, run->job, run->interpolates, NULL);
    char* obstacle = obstacle_to_resuming(run, &problem);
    if (obstacle) {
        free_problem(&problem);
        const int outcome = fall_back(circuit, obstacle, error);
        tfree(obstacle);
        return outcome;
    }
    const uint64_t now = fingerprint(&problem);
    if (now == run->fingerprint) {
        free_problem(&problem);
        transition(circuit, CONTINUE);
        return proceed(circuit, NULL, error);
    }
    mexp_status status = run->points ? continue_from_pause(run, &problem) : MEXP_DONE;
    status = run->points && status == MEXP_DONE ? collect_envelopes(circuit) : status;
    if (status != MEXP_DONE) {
        free_problem(&problem);
        *error = E_PAUSE;
        return status == MEXP_PAUSED ? HANDLED : fail(circuit, plugin->message(run->engine), "", error);
    }
    run->fingerprint = now;
    run->altered = run->points != 0;
    run->engine_begin = problem.analysis.begin;
    mark_last_point_as_breakpoint(run->trace);
    tfree(run->operating_point);
    tfree(run->initial_solution);
    renew_engine(run, &problem);
    transition(circuit, CONTINUE);
    return proceed(circuit, NULL, error);
}
