/* The circuit's state at the last point, for `print @r1[i]`, `show`, `wrnodev` and `resume` after `alter`.
 * A run computes only what is saved, and the rest can cost as much again, so it is fetched when it is asked for. */
#include "run/run.h"

#include "cap/capdefs.h"
#include "ind/inddefs.h"

/* The run whose last point ngspice's solution vector stands for, unless another analysis has followed it. */
static Run* latest_run(const CKTcircuit* ckt) {
    const Circuit* circuit = find_circuit(ckt);
    Run* run = circuit ? circuit->run : NULL;
    return run && (JOB*)run->job == ckt->CKTcurJob ? run : NULL;
}

static int is_at_rest(const Run* run) {
    return !is_running(find_circuit(run->ckt)->state);
}

static void derive_inductor_states(CKTcircuit* ckt) {
    const double* x = ckt->CKTrhsOld;
    double* state = ckt->CKTstate0;
    FOR_EACH_INSTANCE(instance, ckt, device_type(MEXP_INDUCTOR)) {
        const INDinstance* inductor = (INDinstance*)instance;
        state[inductor->INDflux] = inductor->INDinduct / inductor->INDm * x[inductor->INDbrEq];
        state[inductor->INDvolt] = x[inductor->INDposNode] - x[inductor->INDnegNode];
    }
    FOR_EACH_INSTANCE(instance, ckt, device_type(MEXP_COUPLING)) {
        const MUTinstance* coupling = (MUTinstance*)instance;
        state[coupling->MUTind1->INDflux] += coupling->MUTfactor * x[coupling->MUTind2->INDbrEq];
        state[coupling->MUTind2->INDflux] += coupling->MUTfactor * x[coupling->MUTind1->INDbrEq];
    }
}

static void derive_switch_states(const Run* run) {
    const size_t count = additions_of(run->rewriting).switch_count;
    uint8_t* closed = TMALLOC(uint8_t, count + 1);
    if (count > 0 && plugin->closed_switches(run->engine, closed) == MEXP_DONE) {
        set_switches(run->rewriting, closed);
    }
    tfree(closed);
}

static void derive_states(const Run* run) {
    CKTcircuit* ckt = run->ckt;
    derive_unknowns(run->rewriting, ckt->CKTrhsOld, run->last_time, NAN);
    if (!run->blocks) {
        derive_inductor_states(ckt);
        derive_switch_states(run);
    }
    /* A current source notes its present value as it is loaded, and touches no matrix. */
    const int type = device_type(MEXP_CURRENT_SOURCE);
    DEVices[type]->DEVload(ckt->CKThead[type], ckt);
}

static int fetch_solution(Run* run) {
    CKTcircuit* ckt = run->ckt;
    if (run->solution == NOT_FETCHED) {
        const bool were_held = hold_interrupts();
        const int all_were_saved = run->points && run->probes.unknown_count == (size_t)ckt->CKTmaxEqNum - 1;
        mexp_status status = all_were_saved ? MEXP_DONE : MEXP_FAILED;
        if (!all_were_saved && run->engine) {
            if (!run->blocks) {
                ckt->CKTrhsOld = TREALLOC(double, ckt->CKTrhsOld, run->unknown_count + 1);
            }
            status = plugin->solution(run->engine, ckt->CKTrhsOld + 1);
        }
        if (status == MEXP_DONE) {
            derive_states(run);
            run->solution = FETCHED;
        } else if (status == MEXP_PAUSED) {
            fprintf(stderr, "Warning: mexp: interrupted while finding the values that were not saved\n");
        } else {
            fprintf(stderr, "Warning: mexp: values that were not saved are not known after this run\n");
            run->solution = UNAVAILABLE;
        }
        release_interrupts(were_held);
    }
    return run->solution == FETCHED;
}

typedef struct {
    CKTcircuit* ckt;
    double time; /* of the latest point */
} Replay;

static int keep_capacitor_currents(void* context, double time, const double* currents) {
    Replay* replay = context;
    replay->time = time;
    FOR_EACH_INSTANCE(instance, replay->ckt, device_type(MEXP_CAPACITOR)) {
        const CAPinstance* capacitor = (CAPinstance*)instance;
        replay->ckt->CKTstate0[capacitor->CAPccap] = capacitor->CAPm != 0 ? *currents / capacitor->CAPm : 0;
        ++currents;
    }
    return 0;
}

/* Capacitor currents are no part of a solution, so the run is made again with a probe on each. */
static int replay_capacitor_currents(const Run* run, Problem* problem) {
    /* Enough for the swings that the tolerance is a share of. */
    const double points = 64;
    mexp_analysis* analysis = &problem->analysis;
    analysis->write_from = 0;
    analysis->stop = run->last_time;
    analysis->step = run->last_time / points;
    analysis->plain_grid = 1;
    analysis->extra_time_count = 0;
    if (run->operating_point) {
        analysis->start = MEXP_START_SOLUTION;
        analysis->initial_solution = run->operating_point;
    }
    mexp_probe* probes = TMALLOC(mexp_probe, problem->netlist.element_count);
    size_t count = 0;
    for (size_t i = 0; i < problem->netlist.own_count; ++i) {
        if (problem->netlist.instances[i] && element_kind(problem->netlist.instances[i]) == MEXP_CAPACITOR) {
            probes[count++] = (mexp_probe){MEXP_PROBE_ELEMENT_CURRENT, (int32_t)i};
        }
    }
    Replay replay = {run->ckt, 0};
    const mexp_host host = {
        .size = sizeof host, .context = &replay, .write_point = keep_capacitor_currents, .interrupted = interrupted};
    mexp_run* engine = create_engine(problem, &host, probes, count);
    tfree(probes);
    if (!engine) {
        return 0;
    }
    const bool were_held = hold_interrupts();
    const int done = plugin->advance(engine) == MEXP_DONE && AlmostEqualUlps(replay.time, run->last_time, 100);
    plugin->destroy(engine);
    release_interrupts(were_held);
    return done;
}

static int fetch_capacitor_currents(Run* run) {
    if (run->capacitor_currents == NOT_FETCHED) {
        char* obstacle = find_obstacle(run->ckt, NULL);
        run->capacitor_currents = UNAVAILABLE;
        if (!obstacle && !run->blocks && !run->altered && run->last_time > 0) {
            Problem problem = gather_problem(run->ckt, &run->settings, run->interpolates, NULL);
            if (fingerprint(&problem) == run->fingerprint && replay_capacitor_currents(run, &problem)) {
                run->capacitor_currents = FETCHED;
            }
            free_problem(&problem);
        }
        tfree(obstacle);
        if (run->capacitor_currents == UNAVAILABLE) {
            fprintf(stderr, "Warning: mexp: a capacitor's current and power are known here only if they were saved\n");
        }
    }
    return run->capacitor_currents == FETCHED;
}

/* An inductor in a block has no state to be asked. */
static double hidden_inductor_value(const CKTcircuit* ckt, const INDinstance* inductor, Quantity quantity) {
    const double* x = ckt->CKTrhsOld;
    const double current = x[inductor->INDbrEq];
    const double voltage = x[inductor->INDposNode] - x[inductor->INDnegNode];
    if (quantity != FLUX) {
        return quantity == CURRENT ? current : quantity == VOLTAGE ? voltage : current * voltage;
    }
    double flux = inductor->INDinduct / inductor->INDm * current;
    FOR_EACH_INSTANCE(instance, ckt, device_type(MEXP_COUPLING)) {
        const MUTinstance* coupling = (MUTinstance*)instance;
        if (coupling->MUTind1 == inductor || coupling->MUTind2 == inductor) {
            flux += coupling->MUTfactor *
                    x[(coupling->MUTind1 == inductor ? coupling->MUTind2 : coupling->MUTind1)->INDbrEq];
        }
    }
    return flux;
}

/* Before any analysis ngspice would read a null pointer for these, under any method. */
static int lacks_states(const CKTcircuit* ckt, const GENinstance* instance, int parameter) {
    const int kind = ckt->CKTstate0 ? NOT_LINEAR : element_kind(instance);
    return (kind == MEXP_CAPACITOR || kind == MEXP_INDUCTOR) && quantity_of(instance, parameter) != FIXED_PARAMETER;
}

int mexp_ask(CKTcircuit* ckt, GENinstance* instance, int parameter, IFvalue* value) {
    Run* run = latest_run(ckt);
    if (!run && lacks_states(ckt, instance, parameter)) {
        value->rValue = NAN;
        return 1;
    }
    if (!run || quantity_of(instance, parameter) == FIXED_PARAMETER || (run->blocks && !is_hidden(instance))) {
        return 0;
    }
    if (run->points && read_saved(&run->probes, instance, parameter, &value->rValue)) {
        return 1;
    }
    if (is_rewritten(run->rewriting, instance)) {
        const int is_known = is_at_rest(run) && fetch_solution(run);
        value->rValue = is_known ? derive_reading(run->rewriting, instance, quantity_of(instance, parameter),
                                                  ckt->CKTrhsOld, run->last_time)
                                 : NAN;
        return 1;
    }
    if (is_at_rest(run) && fetch_solution(run) &&
        (element_kind(instance) != MEXP_CAPACITOR || fetch_capacitor_currents(run))) {
        const int has_no_state = run->blocks && element_kind(instance) == MEXP_INDUCTOR;
        if (has_no_state) {
            value->rValue = hidden_inductor_value(ckt, (INDinstance*)instance, quantity_of(instance, parameter));
        }
        return has_no_state;
    }
    value->rValue = NAN;
    return 1;
}

int mexp_lacks_solution(CKTcircuit* ckt) {
    Run* run = latest_run(ckt);
    return run && !(is_at_rest(run) && fetch_solution(run));
}

int mexp_refuses_snapshot(CKTcircuit* ckt) {
    if (!latest_run(ckt)) {
        return 0;
    }
    fprintf(stderr, "Error: mexp: snsave needs a run with method=trap or method=gear\n");
    return 1;
}
