/* Where ngspice's .op, .dc and .ac enter the adapter. To fall back is to build ngspice's matrix, and return to it. */
#include "run/run.h"

#include "linear/copies.h"
#include "ngspice/mif.h"
#include "ngspice/tskdefs.h"

/* The circuit whose analysis the plugin is solving; null at any other time. */
static Circuit* solved;

static void leave_to_ngspice(const char* cause) {
    fflush(stdout);
    fprintf(stderr, "Warning: mexp: %s; using ngspice's own solver\n", cause);
    solved = NULL;
}

static int analyse_steady(int (*analyse)(CKTcircuit*, int), Circuit* circuit, int restart) {
    CKTcircuit* ckt = circuit->ckt;
    char* fault = load_plugin();
    if (!plugin_has_steady()) {
        leave_to_ngspice(fault ? fault : "the plugin solves only transients");
        tfree(fault);
        const int error = build_matrix(circuit);
        return error ? error : analyse(ckt, restart);
    }
    Steady* steady = &circuit->steady;
    steady->ckt = ckt;
    steady->is_fresh = steady->has_point = 0;
    if (circuit->matrix == WHOLE_MATRIX) {
        discard_matrix(circuit);
    }
    solved = circuit;
    const int error = analyse(ckt, restart);
    const char* fields = steady->engine ? plugin->steady->report(steady->engine) : NULL;
    if (fields && solved) {
        end_progress_line(stdout);
        printf("mexp: .%s, %s\n", steady_name(ckt->CKTcurJob), fields);
    }
    if (!error && eq(steady_name(ckt->CKTcurJob), "op") && !steady->is_not_linear) {
        const size_t known = (size_t)(solved ? ckt->CKTmaxEqNum : SMPmatSize(ckt->CKTmatrix) + 1);
        tfree(circuit->operating_point);
        circuit->operating_point = TMALLOC(double, ckt->CKTmaxEqNum);
        memcpy(circuit->operating_point, ckt->CKTrhsOld, known * sizeof(double));
    }
    end_sweep(steady);
    solved = NULL;
    return error;
}

/* An operating point is an envelope of one instant. It never replaces those of a transient. */
static int maps_operating_point(const Circuit* circuit) {
    for (const JOB* job = ft_curckt->ci_curTask->jobs; job; job = job->JOBnextJob) {
        if (is_transient(job)) {
            return 0;
        }
    }
    const char* name = steady_name(circuit->ckt->CKTcurJob);
    return circuit->method_is_mexp && !circuit->has_run_transient && name && eq(name, "op");
}

/* Returns what went wrong, for the caller to free; or null. */
static char* map_operating_point(CKTcircuit* ckt, Envelopes* envelopes) {
    /* A .dc sweep leaves its last value there. */
    ckt->CKTtime = 0;
    add_step(envelopes, ckt);
    return write_envelopes(envelopes);
}

static int analyse_other(int (*analyse)(CKTcircuit*, int), Circuit* circuit, int restart) {
    CKTcircuit* ckt = circuit->ckt;
    const int is_steady = steady_name(ckt->CKTcurJob) != NULL;
    char* fault = NULL;
    Envelopes* envelopes = maps_operating_point(circuit) ? open_envelopes(ckt, &fault) : NULL;
    fault = fault || !circuit->method_is_mexp ? fault : unreadable_recording(ckt);
    int error = OK;
    if (!fault) {
        error = is_steady && circuit->takes_steady ? analyse_steady(analyse, circuit, restart) : analyse(ckt, restart);
        fault = error == OK || error == E_PAUSE ? raw_file_fault() : NULL;
    }
    fault = envelopes && !fault && !error ? map_operating_point(ckt, envelopes) : fault;
    error = fault ? announce_failure(ckt, fault, "") : error;
    tfree(fault);
    free_envelopes(&envelopes);
    /* `resume` goes through all of a task's analyses again, and a paused one still needs what it has left. */
    circuit->needs_reset = restart ? error != E_PAUSE : circuit->needs_reset;
    ckt->CKTomega = 0;
    return error;
}

int mexp_analyse(int (*analyse)(CKTcircuit*, int), CKTcircuit* ckt, int restart) {
    Circuit* circuit = find_circuit(ckt);
    if (!circuit) {
        return analyse(ckt, restart);
    }
    if (!steady_name(ckt->CKTcurJob)) {
        /* Any other analysis needs the memory for factors of its own. */
        clear_steady(&circuit->steady);
    }
    const int is_tran = is_transient(ckt->CKTcurJob);
    circuit->has_run_transient |= is_tran;
    int error = is_tran ? analyse(ckt, restart) : analyse_other(analyse, circuit, restart);
    forget_recordings();
    if (error == E_PAUSE && job_is_ending() && is_tran) {
        fail(circuit, fault_of_ranks(NULL), "", &error);
    }
    return error;
}

int mexp_finds_dc(CKTcircuit* ckt) {
    Circuit* circuit = solved;
    if (!circuit) {
        return 0;
    }
    /* A linear circuit's response does not depend on its operating point. */
    Steady* steady = &circuit->steady;
    const int is_ac = eq(steady_name(ckt->CKTcurJob), "ac");
    if (is_ac && !ckt->CKTkeepOpInfo && has_only_linear_devices(ckt)) {
        return 1;
    }
    const mexp_status status = solve_dc(steady);
    if (status == MEXP_DONE && is_ac && steady->rewriting) {
        refresh_steady(steady, 1);
    }
    if (status == MEXP_DONE && !steady->is_not_linear) {
        return 1;
    }
    if (steady->is_not_linear) {
        solved = NULL;
    } else {
        leave_to_ngspice(plugin->message(steady->engine));
    }
    /* The same set-up has succeeded before, and ngspice exits where it finds no memory. */
    build_matrix(circuit);
    return 0;
}

/* A new matrix needs the devices' small-signal values, which they keep from the operating point. */
static int build_small_signal_matrix(Circuit* circuit) {
    CKTcircuit* ckt = circuit->ckt;
    const int needs_point = circuit->matrix != WHOLE_MATRIX && !has_only_linear_devices(ckt);
    int error = build_matrix(circuit);
    if (error || !needs_point) {
        return error;
    }
    Circuit* const was_solved = solved;
    const long mode = ckt->CKTmode;
    solved = NULL;
    g_mif_info.circuit.anal_type = MIF_DC;
    error = CKTop(ckt, MODEDCOP | MODEINITJCT, MODEDCOP | MODEINITFLOAT, ckt->CKTdcMaxIter);
    ckt->CKTmode = MODEDCOP | MODEINITSMSIG;
    error = error ? error : CKTload(ckt);
    g_mif_info.circuit.anal_type = MIF_AC;
    ckt->CKTmode = mode;
    solved = was_solved;
    return error;
}

/* It keeps the points so far. The next sweep gives the workers the circuit anew. */
static int fail_sweep(Circuit* circuit, runDesc* plot, const char* cause) {
    const int error = announce_failure(circuit->ckt, cause, "");
    SPfrontEnd->OUTendPlot(plot);
    clear_steady(&circuit->steady);
    return error;
}

int mexp_solve_frequency(CKTcircuit* ckt, runDesc* plot) {
    Circuit* circuit = solved;
    const mexp_status status = circuit ? solve_frequency(&circuit->steady, plot) : MEXP_DECLINED;
    const char* fault = circuit ? fault_of_ranks(plugin->message(circuit->steady.engine)) : NULL;
    if (fault) {
        return fail_sweep(circuit, plot, fault);
    }
    if (status == MEXP_DONE) {
        return OK;
    }
    if (status != MEXP_DECLINED) {
        leave_to_ngspice(plugin->message(circuit->steady.engine));
    }
    const int error = circuit ? build_small_signal_matrix(circuit) : OK;
    return error ? error : NIacIter(ckt);
}

int mexp_writes_frequency(double frequency, runDesc* plot) {
    if (solved) {
        write_frequency(&solved->steady, frequency, plot);
    }
    return solved != NULL;
}

/* A batch run with .op ends by listing all devices under the operating point's voltages. After a transient ngspice
 * would give the values at its last point, and to find all those would take many times as long as the run. */
void mexp_recall_operating_point(CKTcircuit* ckt) {
    Circuit* circuit = find_circuit(ckt);
    if (!circuit || !circuit->operating_point) {
        return;
    }
    transition(circuit, FORGET);
    reset_analysis_state(circuit);
    discard_matrix(circuit);
    memcpy(ckt->CKTrhsOld, circuit->operating_point, (size_t)ckt->CKTmaxEqNum * sizeof(double));
    for (int k = 0; k < ckt->CKTnumStates; ++k) {
        ckt->CKTstate0[k] = 0;
    }
    ckt->CKTcurrentAnalysis = 0;
    ckt->CKTmode = MODEDCOP | MODEINITSMSIG;
    load_sources(&circuit->steady);
    load_formulas(ckt);
}
