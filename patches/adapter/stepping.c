/* The blocks' part in each of ngspice's iterations and steps. Without blocks, each hook does what it stands in for. */
#include "adapter.h"
#include "devices/cktaccept.h"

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
    run->phase = RUNNING;
    run->solution = NOT_FETCHED;
    mexp_outer_nodes = run->blocks->outer_nodes;
    run->blocks->all_nodes = run->ckt->CKTnodes;
    /* The operating point's homotopies and initial conditions go by the circuit's list. */
    if (!run->blocks->started) {
        run->ckt->CKTnodes = mexp_outer_nodes;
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
    ckt->CKTnodes = stepped->blocks->all_nodes;
    if (failed || stepped->blocks->misses_charge ||
        !succeeds(splitter->start(stepped->engine, port_currents(ckt), stepped->probes.latest))) {
        return 1;
    }
    stepped->blocks->started = 1;
    return prints_initial_solution(ckt) && !succeeds(plugin->solution(stepped->engine, ckt->CKTrhsOld + 1));
}

int mexp_iterate(CKTcircuit* ckt) {
    if (!stepped) {
        return NIiter(ckt, ckt->CKTtranMaxIter);
    }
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
    const double longest =
        MIN(stepped->blocks->layout->longest_step[ckt->CKTorder > 1], outer_step_share * ckt->CKTmaxStep);
    const int rises = ckt->CKTorder > stepped->blocks->order;
    *step = MIN(*step, rises ? MAX(longest, rising_order_gain * ckt->CKTdelta) : longest);
    return error;
}

void set_next_corner(Run* run) {
    const double corner = run->blocks->layout->next_corner;
    if (corner != run->blocks->corner && corner > run->ckt->CKTtime && corner < run->ckt->CKTfinalTime) {
        CKTsetBreak(run->ckt, corner);
        run->blocks->corner = corner;
    }
}

int mexp_accept(CKTcircuit* ckt) {
    if (!stepped) {
        return CKTaccept(ckt);
    }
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
    if (ckt->CKTtime >= ckt->CKTinitTime && (ckt->CKTtime > 0 || !(ckt->CKTmode & MODEUIC))) {
        ++stepped->points;
        stepped->last_time = ckt->CKTtime;
    }
    set_next_corner(stepped);
    return CKTaccept(ckt);
}
