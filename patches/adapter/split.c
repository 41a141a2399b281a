/* The course of a run in which the plugin takes only the linear blocks: its start, its pauses and its end. If a block
 * cannot be carried on, trap runs the whole circuit from the start, and the plot goes on where it has reached. */
#include "adapter.h"
#include "frontend/outitf.h"
#include "ngspice/evt.h"
#include "ngspice/evtproto.h"

extern int EVTsetup_plot(CKTcircuit* ckt, char* name);

static int stay_whole(Circuit* circuit, const char* obstacle, const char* reason, int* error) {
    char* cause = eq(obstacle, reason) ? copy(obstacle) : tprintf("%s, and %s", obstacle, reason);
    const int outcome = fall_back(circuit, cause, error);
    tfree(cause);
    return outcome;
}

static void print_warnings(const Run* run) {
    fflush(stdout);
    for (const char* line = splitter->warning(run->engine); line; line = splitter->warning(run->engine)) {
        fprintf(stderr, "Warning: mexp: %s\n", line);
    }
}

static void create_blocks(Run* run, Problem* problem) {
    const mexp_circuit circuit = circuit_of(&problem->netlist);
    mexp_boundary boundary = find_boundary(run->ckt, &problem->netlist);
    run->probes = choose_probes(run->ckt, &problem->netlist, run->job->TRANplot);
    problem->analysis.probes = run->probes.list;
    problem->analysis.probe_count = run->probes.count;
    problem->analysis.step = run->ckt->CKTmaxStep;
    SWAP(GENinstance**, run->instances, problem->netlist.instances);
    run->engine = splitter->split(&run->host, &circuit, &problem->analysis, &boundary);
    free_boundary(&boundary);
}

static int enter_blocks(Circuit* circuit, const Netlist* netlist, int* error) {
    Run* run = circuit->run;
    const CKTcircuit* ckt = run->ckt;
    const char* left_out = strict_option() ? splitter->warning(run->engine) : NULL;
    if (left_out) {
        return fail(circuit, left_out, ", which mexp_strict forbids", error);
    }
    print_warnings(run);
    circuit->awaits_split = 0;
    run->blocks = TMALLOC(Blocks, 1);
    *run->blocks = (Blocks){.layout = splitter->layout(run->engine),
                            .element_count = netlist->element_count,
                            .step = ckt->CKTstep,
                            .longest_step = ckt->CKTmaxStep,
                            .diagonal_gmin = ckt->CKTdiagGmin};
    hide_elements(run);
    if (wire_blocks(run, netlist) != OK) {
        show_elements(run);
        return fail(circuit, "out of memory", "", error);
    }
    begin_stepping(run);
    return GO_ON_WITH_TRAP;
}

static int split(Circuit* circuit, const char* obstacle, int* error) {
    *error = build_matrix_of_devices(circuit);
    if (*error) {
        return HANDLED;
    }
    Run* run = open_run(circuit);
    Problem problem = gather_problem(run->ckt, run->job);
    create_blocks(run, &problem);
    const mexp_status status = plugin->prepare(run->engine);
    int outcome = HANDLED;
    if (status == MEXP_DONE) {
        outcome = enter_blocks(circuit, &problem.netlist, error);
    } else if (status == MEXP_DECLINED) {
        outcome = stay_whole(circuit, obstacle, plugin->message(run->engine), error);
    } else {
        outcome = fail(circuit, plugin->message(run->engine), "", error);
    }
    free_problem(&problem);
    /* After an error no solution is there to be asked for. */
    if (outcome == HANDLED) {
        drop_run(circuit);
    }
    return outcome;
}

int start_split(Circuit* circuit, const char* obstacle, int* error) {
    const char* hindrance = split_obstacle(circuit->ckt);
    if (hindrance || !may_have_blocks(circuit->ckt)) {
        const char* small = "the passive linear networks are too small to be worth splitting off";
        return stay_whole(circuit, obstacle, hindrance ? hindrance : small, error);
    }
    if (fails_to_load(circuit, error)) {
        return HANDLED;
    }
    return splitter ? split(circuit, obstacle, error) : fall_back(circuit, obstacle, error);
}

static const GENinstance* first_altered_beyond_reach(const Run* run, const Netlist* netlist) {
    for (size_t i = 0; i < netlist->element_count; ++i) {
        if (is_source_kind(netlist->elements[i].kind) && run->blocks->layout->inner_elements[i] &&
            source_obstacle(netlist->instances[i])) {
            return netlist->instances[i];
        }
    }
    return NULL;
}

int resume_split(Circuit* circuit, int* error) {
    Run* run = circuit->run;
    if (run->ckt->CKTtime == 0) {
        return GO_ON_WITH_TRAP; /* DCtran starts afresh */
    }
    Problem problem = gather_problem(run->ckt, run->job);
    const mexp_circuit now = circuit_of(&problem.netlist);
    const GENinstance* source = first_altered_beyond_reach(run, &problem.netlist);
    char* fault = source ? tprintf("%s %s", source->GENname, source_obstacle(source)) : NULL;
    if (!fault && splitter->revise(run->engine, &now) != MEXP_DONE) {
        fault = copy(plugin->message(run->engine));
    }
    free_problem(&problem);
    if (fault) {
        reopen_plot(run);
        fail(circuit, fault, too_late_for_trap, error);
        tfree(fault);
        return HANDLED;
    }
    if (!circuit->selected) {
        fprintf(stderr, "Warning: mexp: the paused run goes on with mexp; the new method applies from the next run\n");
    }
    run->altered = 1;
    hide_elements(run);
    begin_stepping(run);
    set_next_corner(run);
    return GO_ON_WITH_TRAP;
}

int mexp_keeps_plot(const CKTcircuit* ckt) {
    const Circuit* circuit = find_circuit(ckt);
    return circuit && circuit->keeps_plot;
}

static struct {
    double from;
    int (*write)(runDesc* plot, IFvalue* time, IFvalue* values);
} new_points;

static int write_new_point(runDesc* plot, IFvalue* time, IFvalue* values) {
    return time->rValue < new_points.from ? OK : new_points.write(plot, time, values);
}

/* ngspice's own analysis, without the points that the plot has already. A later TSTART would do that too, but it
 * also drops the digital nodes' history. */
static int run_stock(Circuit* circuit, int restart) {
    CKTcircuit* ckt = circuit->ckt;
    const double first = ckt->CKTinitTime;
    new_points.from = circuit->writes_from;
    new_points.write = SPfrontEnd->OUTpData;
    if (circuit->writes_from > 0) {
        SPfrontEnd->OUTpData = write_new_point;
    }
    const int error = mexp_stock_transient(ckt, restart);
    SPfrontEnd->OUTpData = new_points.write;
    ckt->CKTinitTime = first;
    return error;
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

static int restart_on_trap(Circuit* circuit, const char* cause) {
    CKTcircuit* ckt = circuit->ckt;
    Run* run = circuit->run;
    const runDesc* plot = run->job->TRANplot;
    ckt->CKTstep = run->blocks->step;
    ckt->CKTmaxStep = run->blocks->longest_step;
    ckt->CKTdiagGmin = run->blocks->diagonal_gmin;
    const double reached = run->points ? nextafter(run->last_time, INFINITY) : 0;
    /* After a pause, the circuit may no longer be the one that gave the points so far. */
    if (!run->altered && !strict_option()) {
        if (run->points) {
            end_progress_line(stderr);
        }
        run->points = 0;
    }
    int error = OK;
    if (fall_back(circuit, cause, &error) == HANDLED) {
        return error;
    }
    error = build_matrix(circuit);
    if (error || (error = restart_events(ckt, plot)) != OK) {
        return error;
    }
    circuit->writes_from = reached;
    circuit->restarts_on_trap = circuit->keeps_plot = 1;
    error = run_stock(circuit, 1);
    circuit->keeps_plot = 0;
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
    char* cause = tprintf("at t = %g s, %s", run->ckt->CKTtime,
                          blocks->status == MEXP_DONE ? trouble : plugin->message(run->engine));
    tfree(errMsg);
    error = restart_on_trap(circuit, cause);
    tfree(cause);
    return error;
}

int DCtran(CKTcircuit* ckt, int restart) {
    Circuit* circuit = find_circuit(ckt);
    if (!circuit) {
        return mexp_stock_transient(ckt, restart);
    }
    if (restart) {
        circuit->writes_from = 0;
    }
    const int error = run_stock(circuit, restart);
    Run* run = stepped_run();
    if (!run) {
        return error;
    }
    end_stepping();
    if (error == E_PAUSE) {
        run->phase = PAUSED;
        return error;
    }
    if (error) {
        return give_up(circuit, error);
    }
    run->phase = ENDED;
    splitter->conclude(run->engine);
    print_summary(run);
    print_warnings(run);
    return OK;
}
