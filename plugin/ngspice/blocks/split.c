/* The course of a run in which the plugin takes only the linear blocks: its start, its pauses and its end. If a block
 * cannot be carried on, trap runs the whole circuit from the start, and the plot goes on where it has reached. */
#include "blocks/blocks.h"

#include "frontend/outitf.h"
#include "ngspice/evt.h"
#include "ngspice/evtproto.h"

extern int EVTsetup_plot(CKTcircuit* ckt, char* name);

/* Costs are counted in what one unknown costs in one stage. They were measured on RC meshes and ladders. */
int is_cheaper_in_blocks(const Problem* whole) {
    const double steps_cost = 64; /* of ngspice's, for each port and each TSTEP or instant */
    const double model_cost = 8;  /* for each port and unknown */
    const double least_gain = 4;  /* that is worth the accuracy of a run as a whole */
    const Steps steps = steps_of(whole->rewriting);
    const double instants = (double)steps.instants;
    const double unknowns = (double)whole->netlist.unknown_count;
    const double tsteps = whole->analysis.stop / whole->analysis.step;
    const double blocks = (double)steps.devices * (steps_cost * (tsteps + instants) + model_cost * unknowns);
    return instants * unknowns > least_gain * blocks;
}

static int stay_whole(Circuit* circuit, const char* obstacle, const char* reason, int* error) {
    if (!obstacle) {
        transition(circuit, DECLINE);
        return NOT_SPLIT;
    }
    char* cause = eq(obstacle, reason) ? copy(obstacle) : tprintf("%s, and %s", obstacle, reason);
    const int outcome = fall_back(circuit, cause, error);
    tfree(cause);
    return outcome;
}

/* A device that becomes several elements goes into a block with all of them, or the blocks are made again without it.
 */
static mexp_status create_blocks(Run* run, Problem* problem, const uint8_t* pinned) {
    const mexp_circuit circuit = circuit_of(problem);
    mexp_boundary boundary = find_boundary(run->ckt, problem, pinned);
    const int with_all_nodes = find_circuit(run->ckt)->envelopes != NULL;
    const Probes probes = choose_probes(run->ckt, problem, run->job->TRANplot, with_all_nodes);
    problem->analysis.probes = probes.list;
    problem->analysis.probe_count = probes.count;
    problem->analysis.step = run->ckt->CKTmaxStep;
    adopt_problem(run, problem, probes);
    mexp_status status = MEXP_DONE;
    do {
        if (run->engine) {
            plugin->destroy(run->engine);
        }
        run->engine = splitter->split(&run->host, &circuit, &problem->analysis, &boundary);
        status = plugin->prepare(run->engine);
    } while (status == MEXP_DONE && keep_torn_devices(run->rewriting, splitter->layout(run->engine)->inner_elements,
                                                      (uint8_t*)boundary.kept_elements));
    free_boundary(&boundary);
    return status;
}

static int enter_blocks(Circuit* circuit, const Netlist* netlist, uint8_t** pinned, int* error) {
    Run* run = circuit->run;
    const CKTcircuit* ckt = run->ckt;
    const char* left_out = strict_option() ? splitter->warning(run->engine) : NULL;
    if (left_out) {
        return fail(circuit, left_out, ", which mexp_strict forbids", error);
    }
    warn_of_mismatches(run->rewriting);
    print_warnings(run);
    circuit->matrix = STALE_MATRIX;
    run->blocks = TMALLOC(Blocks, 1);
    *run->blocks = (Blocks){.layout = splitter->layout(run->engine),
                            .own_count = netlist->own_count,
                            .element_count = netlist->element_count,
                            .settings = settings_of(ckt)};
    SWAP(uint8_t*, run->blocks->pinned, *pinned);
    run->trace = run->interpolates ? NULL : open_trace(run->job->TRANplot, ckt->CKTtrtol * ckt->CKTreltol);
    mark_hidden(run);
    hide_elements(run);
    if (wire_blocks(run, netlist) != OK) {
        show_elements(run);
        return fail(circuit, "out of memory", "", error);
    }
    transition(circuit, TAKE_BLOCKS);
    begin_stepping(run);
    return GO_ON_WITH_TRAP;
}

/* An interrupt has come before the first step, so `resume` starts again, into the same plot. */
static int pause_before_start(Circuit* circuit) {
    const Run* run = circuit->run;
    if (run->blocks) {
        restore_settings(circuit->ckt, &run->blocks->settings);
    }
    circuit->writes_from = run->points ? nextafter(run->last_time, INFINITY) : circuit->writes_from;
    circuit->ckt->CKTtime = 0;
    transition(circuit, PAUSE_AT_0);
    discard_matrix(circuit);
    return E_PAUSE;
}

/* The breakpoints are ngspice's business here. */
static uint64_t fingerprint_of_blocks(Problem problem) {
    problem.analysis.extra_time_count = 0;
    return fingerprint(&problem);
}

static int split(Circuit* circuit, const char* obstacle, int* error) {
    *error = build_matrix_of_devices(circuit);
    if (*error) {
        return HANDLED;
    }
    transition(circuit, SEEK_BLOCKS);
    Run* run = circuit->run;
    uint8_t* pinned = find_pinned(run->ckt);
    Problem problem = gather_problem(run->ckt, run->job, run->interpolates, pinned);
    run->fingerprint = fingerprint_of_blocks(problem);
    const mexp_status status = create_blocks(run, &problem, pinned);
    int outcome = HANDLED;
    if (status == MEXP_DONE) {
        outcome = enter_blocks(circuit, &problem.netlist, &pinned, error);
    } else if (status == MEXP_PAUSED) {
        *error = pause_before_start(circuit);
    } else if (status == MEXP_DECLINED) {
        outcome = stay_whole(circuit, obstacle, plugin->message(run->engine), error);
    } else {
        outcome = fail(circuit, plugin->message(run->engine), "", error);
    }
    free_problem(&problem);
    tfree(pinned);
    return outcome;
}

int start_split(Circuit* circuit, const char* obstacle, int* error) {
    const char* hindrance = split_obstacle(circuit->ckt);
    if (hindrance || !may_have_blocks(circuit->ckt)) {
        const char* small = "the passive linear networks are too small beside the devices to be worth splitting off";
        return stay_whole(circuit, obstacle, hindrance ? hindrance : small, error);
    }
    if (fails_to_load(circuit, error)) {
        return HANDLED;
    }
    return splitter ? split(circuit, obstacle, error) : stay_whole(circuit, obstacle, obstacle, error);
}

static const GENinstance* first_altered_beyond_reach(const Run* run, const Netlist* netlist) {
    for (size_t i = 0; i < netlist->own_count; ++i) {
        if (is_source_kind(netlist->elements[i].kind) && run->blocks->layout->inner_elements[i] &&
            source_obstacle(netlist->instances[i])) {
            return netlist->instances[i];
        }
    }
    return NULL;
}

static mexp_status revise_blocks(Run* run, Problem* problem) {
    const mexp_circuit circuit = circuit_of(problem);
    const uint64_t now = fingerprint_of_blocks(*problem);
    if (now == run->fingerprint) {
        return MEXP_DONE;
    }
    mexp_status status = MEXP_DONE;
    if (!HAS_MEMBER(splitter, mexp_splitter, restart)) {
        status = splitter->revise(run->engine, &circuit);
    } else if ((status = continue_from_pause(run, problem)) == MEXP_DONE) {
        status = splitter->restart(run->engine, &circuit, &problem->analysis);
    }
    run->fingerprint = status == MEXP_DONE ? now : run->fingerprint;
    return status;
}

/* The formulas of derived unknowns may have changed too. Returns 0 unless they need the same elements and probes. */
static int renew_rewriting(Run* run, Problem* problem) {
    if (!run->rewriting) {
        return 1;
    }
    Probes probes = choose_probes(run->ckt, problem, run->job->TRANplot, find_circuit(run->ckt)->envelopes != NULL);
    if (probes.count != run->probes.count ||
        (probes.count && memcmp(probes.list, run->probes.list, probes.count * sizeof(mexp_probe)) != 0)) {
        free_probes(&probes);
        return 0;
    }
    SWAP(double*, probes.latest, run->probes.latest);
    adopt_problem(run, problem, probes);
    return 1;
}

int resume_split(Circuit* circuit, int* error) {
    Run* run = circuit->run;
    Problem problem = gather_problem(run->ckt, run->job, run->interpolates, run->blocks->pinned);
    const GENinstance* source = first_altered_beyond_reach(run, &problem.netlist);
    char* fault = source ? tprintf("%s %s", source->GENname, source_obstacle(source)) : NULL;
    const int has_same_elements = problem.netlist.element_count == run->blocks->element_count;
    mexp_status status = fault || !has_same_elements ? MEXP_FAILED : revise_blocks(run, &problem);
    if (!fault && (!has_same_elements || (status == MEXP_DONE && !renew_rewriting(run, &problem)))) {
        fault = copy("a formula in a block has other terms than before the pause");
        status = MEXP_FAILED;
    }
    free_problem(&problem);
    if (status == MEXP_PAUSED) {
        *error = E_PAUSE;
        return HANDLED;
    }
    if (status != MEXP_DONE) {
        fault = fault ? fault : copy(plugin->message(run->engine));
        reopen_plot(run->ckt);
        fail(circuit, fault, too_late_for_trap, error);
        tfree(fault);
        return HANDLED;
    }
    run->altered = 1;
    hide_elements(run);
    transition(circuit, CONTINUE);
    begin_stepping(run);
    mark_last_point_as_breakpoint(run->trace);
    set_next_breakpoint(circuit);
    return GO_ON_WITH_TRAP;
}

/* The event-driven devices start again too, and their results take the place of those so far. */
static int restart_events(CKTcircuit* ckt, const runDesc* plot) {
    Evt_Job_t* jobs = &ckt->evt->jobs;
    if (ckt->evt->counts.num_insts == 0) {
        return OK;
    }
    tfree(jobs->job_plot[jobs->num_jobs - 1]);
    const int error = EVTsetup(ckt);
    return error || !plot->runPlot ? error : EVTsetup_plot(ckt, plot->runPlot->pl_typename);
}

int prepare_second_start(Circuit* circuit) {
    CKTcircuit* ckt = circuit->ckt;
    transition(circuit, CONTINUE);
    int error = reopen_plot(ckt);
    if (!error) {
        error = build_matrix_of_devices(circuit);
    }
    return error ? error : restart_events(ckt, ((TRANan*)ckt->CKTcurJob)->TRANplot);
}

static int restart_on_trap(Circuit* circuit, const char* cause) {
    CKTcircuit* ckt = circuit->ckt;
    Run* run = circuit->run;
    const runDesc* plot = run->job->TRANplot;
    restore_settings(ckt, &run->blocks->settings);
    int error = OK;
    hand_over(circuit, cause, &error);
    if (!error && (error = restart_events(ckt, plot)) != OK) {
        transition(circuit, END);
    }
    return error;
}

static int give_up(Circuit* circuit, int error) {
    const Run* run = circuit->run;
    const Blocks* blocks = run->blocks;
    if (blocks->status == MEXP_FAILED) {
        fail(circuit, plugin->message(run->engine), "", &error);
        return error;
    }
    const char* trouble = blocks->started ? "ngspice's iteration fails with the blocks taken out"
                                          : "ngspice finds no operating point with the blocks taken out";
    char* cause = run->refusal ? copy(run->refusal)
                               : tprintf("at t = %g s, %s", run->ckt->CKTtime,
                                         blocks->status == MEXP_DONE ? trouble : plugin->message(run->engine));
    tfree(errMsg);
    error = restart_on_trap(circuit, cause);
    tfree(cause);
    return error;
}

int conclude_split(Circuit* circuit, int error) {
    Run* run = circuit->run;
    const int is_inside_step = run->blocks->status == MEXP_PAUSED;
    if (is_inside_step && run->blocks->started) {
        take_back_step(run);
    }
    end_stepping();
    close_trace(run->trace);
    if (error == E_PAUSE || error == LEFT_AT_INTERRUPT || is_inside_step) {
        if (run->blocks->reached == 0) {
            return pause_before_start(circuit);
        }
        transition(circuit, PAUSE);
        note_storage(run);
        return E_PAUSE;
    }
    if (error) {
        return give_up(circuit, error);
    }
    transition(circuit, END);
    splitter->conclude(run->engine);
    print_summary(run);
    print_warnings(run);
    return OK;
}
