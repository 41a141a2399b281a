/* The blocks' part in each of ngspice's iterations and steps. Without blocks, each hook does what it stands in for. */
#include "blocks/blocks.h"

#include "devices/cktaccept.h"
#include "ngspice/evt.h"
#include "ngspice/evtproto.h"
#include "ngspice/mif.h"

/* The result of NIiter on which DCtran returns at once. */
enum { LEAVE_ANALYSIS = 1111 };

/* ngspice keeps to backward Euler unless the trapezoidal rule allows a step longer by more than 1.05. */
static const double rising_order_gain = 1.06;

/* Steps are cheap without the blocks, and those of trap would leave the devices with trap's error, or by chance more:
 * the capacitors and inductors that once held them back are gone. */
static const double outer_step_share = 0.5;
static const double outer_trtol_share = 0.125;

static Run* stepped;

/* Null unless blocks are hidden. ngspice then clears and tests these unknowns alone, and no j: their equations are
 * linear, and a current into a large capacitor is all rounding over a short step. */
CKTnode* mexp_outer_nodes;

Run* stepped_run(void) {
    return stepped;
}

void begin_stepping(Run* run) {
    stepped = run;
    run->solution = NOT_FETCHED;
    run->blocks->status = MEXP_DONE;
    mexp_outer_nodes = run->blocks->outer_nodes;
    run->blocks->all_nodes = run->ckt->CKTnodes;
    /* The operating point's homotopies and initial conditions go by the circuit's list. */
    if (!run->blocks->started) {
        run->ckt->CKTnodes = mexp_outer_nodes;
        allow_leaving(1);
    }
}

void end_stepping(void) {
    stepped->ckt->CKTnodes = stepped->blocks->all_nodes;
    show_elements(stepped);
    mexp_outer_nodes = NULL;
    stepped = NULL;
}

/* A port's node gains j - shunt v, and the row of j says  -v + impedances j = -voltage,  so that the gmin which ngspice
 * may add to its diagonal is a positive resistance. */
void mexp_load_blocks(CKTcircuit* ckt) {
    mexp_poll();
    if (!stepped) {
        return;
    }
    for (const CKTnode* node = mexp_outer_nodes; node; node = node->next) {
        ckt->CKTrhs[node->number] = 0;
    }
    const mexp_layout* layout = stepped->blocks->layout;
    const double sources = stepped->blocks->started ? 1 : ckt->CKTsrcFact;
    /* ngspice's last resort for an operating point is a transient, in which the blocks stay at DC. That leads where
     * trap's would, unless a block has no DC path, so that its capacitors may be what decides. */
    const int settles = !stepped->blocks->started && (ckt->CKTmode & MODETRAN);
    double** entry = stepped->blocks->entries;
    double* right = ckt->CKTrhs + ckt->CKTmaxEqNum;
    for (const mexp_block* block = layout->blocks; block < layout->blocks + layout->block_count; ++block) {
        const double* impedance = block->impedances;
        for (size_t k = 0; k < block->port_count; ++k) {
            stepped->blocks->misses_charge |= settles && block->shunts[k] != 0;
            **entry++ -= block->shunts[k];
            **entry++ += 1;
            **entry++ -= 1;
            for (size_t row = 0; row < block->port_count; ++row) {
                **entry++ += *impedance++;
            }
            *right++ = -sources * block->voltages[k];
        }
    }
}

/* Those of the solution that ngspice writes, and that its own states were taken from. */
static const double* port_currents(const CKTcircuit* ckt) {
    return ckt->CKTrhsOld + ckt->CKTmaxEqNum;
}

static int succeeds(mexp_status status) {
    stepped->blocks->status = status;
    return status == MEXP_DONE;
}

int mexp_start_blocks(CKTcircuit* ckt, int failed) {
    if (!stepped) {
        return 0;
    }
    allow_leaving(0);
    ckt->CKTnodes = stepped->blocks->all_nodes;
    if (failed || stepped->blocks->misses_charge ||
        !succeeds(splitter->start(stepped->engine, port_currents(ckt), stepped->probes.latest))) {
        return 1;
    }
    stepped->blocks->started =
        !prints_initial_solution(ckt) || succeeds(plugin->solution(stepped->engine, ckt->CKTrhsOld + 1));
    if (prints_initial_solution(ckt)) {
        derive_unknowns(stepped->rewriting, ckt->CKTrhsOld, 0, 0);
    }
    return !stepped->blocks->started;
}

static void restore_solution(const Run* run) {
    const double* value = run->blocks->outer_values;
    for (const CKTnode* node = run->blocks->outer_nodes; node; node = node->next) {
        run->ckt->CKTrhsOld[node->number] = *value++;
    }
}

/* ngspice would start from the solution of a step that it has rejected. A switch with hysteresis that closed there
 * would stay closed, too early, and the shorter steps of a run with blocks are rejected more often. */
int mexp_iterate(CKTcircuit* ckt) {
    if (!stepped) {
        return NIiter(ckt, ckt->CKTtranMaxIter);
    }
    restore_solution(stepped);
    do {
        if (!succeeds(splitter->prepare_step(stepped->engine, ckt->CKTtime, ckt->CKTdelta, ckt->CKTorder))) {
            return LEAVE_ANALYSIS;
        }
        const int failed = NIiter(ckt, ckt->CKTtranMaxIter);
        if (failed) {
            return failed;
        }
        if (!succeeds(splitter->review(stepped->engine, port_currents(ckt)))) {
            return LEAVE_ANALYSIS;
        }
    } while (stepped->blocks->layout->repeat);
    stepped->blocks->order = ckt->CKTorder;
    return OK;
}

/* ngspice asks a second time, at order 2, about a step that it has accepted at order 1. */
int mexp_truncate(CKTcircuit* ckt, double* step) {
    if (!stepped) {
        return CKTtrunc(ckt, step);
    }
    const double trtol = ckt->CKTtrtol;
    ckt->CKTtrtol *= outer_trtol_share;
    const int error = CKTtrunc(ckt, step);
    ckt->CKTtrtol = trtol;
    /* `interp` writes at most one point a step. */
    const double cap = fmin(outer_step_share * ckt->CKTmaxStep, stepped->interpolates ? ckt->CKTstep : INFINITY);
    const double longest = MIN(stepped->blocks->layout->longest_step[ckt->CKTorder > 1], cap);
    const int rises = ckt->CKTorder > stepped->blocks->order;
    *step = MIN(*step, rises ? MAX(longest, rising_order_gain * ckt->CKTdelta) : longest);
    return error;
}

void take_back_step(const Run* run) {
    CKTcircuit* ckt = run->ckt;
    ckt->CKTtime = run->blocks->reached;
    memmove(ckt->CKTdeltaOld, ckt->CKTdeltaOld + 1, sizeof ckt->CKTdeltaOld - sizeof(double));
    double* const tried = ckt->CKTstates[0];
    memmove(ckt->CKTstates, ckt->CKTstates + 1, (size_t)(ckt->CKTmaxOrder + 1) * sizeof(double*));
    ckt->CKTstates[ckt->CKTmaxOrder + 1] = tried;
    restore_solution(run);
    if (ckt->evt->counts.num_insts > 0) {
        EVTbackup(ckt, ckt->CKTtime);
    }
}

void set_next_breakpoint(Circuit* circuit) {
    CKTcircuit* ckt = circuit->ckt;
    if (!circuit->stimuli) {
        circuit->stimuli = find_stimuli(ckt, stepped != NULL);
    }
    const double inner = stepped ? stepped->blocks->layout->next_corner : INFINITY;
    set_breakpoint(ckt, next_stimulus_breakpoint(circuit->stimuli, ckt));
    set_breakpoint(ckt, inner);
}

/* As DCtran decides it. */
static int is_at_breakpoint(const CKTcircuit* ckt) {
    return AlmostEqualUlps(ckt->CKTtime, g_mif_info.breakpoint.last, 100) ||
           AlmostEqualUlps(ckt->CKTtime, ckt->CKTbreaks[0], 100) || ckt->CKTbreaks[0] - ckt->CKTtime <= ckt->CKTdelmin;
}

static int accept_blocks(CKTcircuit* ckt) {
    Blocks* blocks = stepped->blocks;
    const Probes* probes = &stepped->probes;
    if (blocks->order && !succeeds(splitter->accept(stepped->engine, probes->latest))) {
        /* With `warn` set, DCtran forgets this error until the next step, and would write the point. */
        ckt->CKTinitTime = INFINITY;
        return E_PRIVATE;
    }
    blocks->order = 0;
    for (size_t i = 0; i < probes->unknown_count; ++i) {
        if (blocks->layout->inner_unknowns[probes->list[i].index]) {
            ckt->CKTrhsOld[probes->list[i].index] = probes->latest[i];
        }
    }
    if ((stepped->refusal = update_derived(probes, ckt)) != NULL) {
        ckt->CKTinitTime = INFINITY;
        return E_PRIVATE;
    }
    blocks->reached = ckt->CKTtime;
    double* value = blocks->outer_values;
    for (const CKTnode* node = blocks->outer_nodes; node; node = node->next) {
        *value++ = ckt->CKTrhsOld[node->number];
    }
    if (ckt->CKTtime >= ckt->CKTinitTime && (ckt->CKTtime > 0 || !(ckt->CKTmode & MODEUIC))) {
        ++stepped->points;
        stepped->last_time = ckt->CKTtime;
        if (is_at_breakpoint(ckt)) {
            mark_breakpoint(stepped->trace);
        }
    }
    return OK;
}

int mexp_accept(CKTcircuit* ckt) {
    if (stepped && accept_blocks(ckt) != OK) {
        return E_PRIVATE;
    }
    const int error = CKTaccept(ckt);
    Circuit* circuit = find_circuit(ckt);
    if (stepped || (circuit && circuit->state == ON_TRAP)) {
        set_next_breakpoint(circuit);
    }
    if (circuit && circuit->envelopes) {
        add_step(circuit->envelopes, ckt);
    }
    return error;
}
