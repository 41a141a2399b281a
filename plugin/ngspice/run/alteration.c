/* What a circuit keeps when it is altered in a pause, whole or in blocks. It is what trap keeps: the charge of each
 * capacitor, of which `m` makes more or fewer, and the flux of each inductor, that of its couplings included. */
#include "run/run.h"

#include "cap/capdefs.h"
#include "ind/inddefs.h"
#include "ngspice/spmatrix.h"

/* Currents that change by more than this many times their flux over their own inductance show an ideal coupling. */
static const double largest_leverage = 1e8;

/* What ngspice multiplies a voltage or a current by to get the charge or flux that it integrates. */
static double storage_of(const GENinstance* instance) {
    switch (element_kind(instance)) {
        case MEXP_CAPACITOR:
            return ((const CAPinstance*)instance)->CAPcapac;
        case MEXP_INDUCTOR:
            return ((const INDinstance*)instance)->INDinduct / ((const INDinstance*)instance)->INDm;
        default:
            return ((const MUTinstance*)instance)->MUTfactor;
    }
}

void note_storage(Run* run) {
    size_t count = 0;
    for (int kind = MEXP_CAPACITOR; kind <= MEXP_COUPLING; ++kind) {
        count += count_instances(run->ckt, kind);
    }
    tfree(run->storage);
    double* next = run->storage = TMALLOC(double, count);
    for (int kind = MEXP_CAPACITOR; kind <= MEXP_COUPLING; ++kind) {
        FOR_EACH_INSTANCE(instance, run->ckt, device_type(kind)) {
            *next++ = storage_of(instance);
        }
    }
}

/* Both by the number of an inductor's branch. */
typedef struct {
    int* groups;    /* of coupled inductors, as a forest */
    double* excess; /* the flux at the pause, less what the same currents give now */
} Fluxes;

static int group_of(const Fluxes* fluxes, int branch) {
    while (fluxes->groups[branch] != branch) {
        branch = fluxes->groups[branch] = fluxes->groups[fluxes->groups[branch]];
    }
    return branch;
}

static int branch_of(const mexp_element* element) {
    return element->kind == MEXP_INDUCTOR ? element->branch : element->kind == MEXP_COUPLING ? element->control_pos : 0;
}

/* Solves L change = excess in place, for the inductors that have a row. Returns 0 if L is singular. */
static int solve_currents(const Netlist* netlist, const int* rows, int size, double* excess) {
    int error = OK;
    Sparse* matrix = spCreate(size, 0, &error);
    if (error != OK) {
        return 0;
    }
    double largest = 0;
    for (const mexp_element* one = netlist->elements; one < netlist->elements + netlist->element_count; ++one) {
        const int row = rows[branch_of(one)];
        if (row && one->kind == MEXP_INDUCTOR) {
            *spGetElement(matrix, row, row) += one->value;
            largest = fmax(largest, fabs(excess[row] / one->value));
        } else if (row) {
            *spGetElement(matrix, row, rows[one->control_neg]) += one->value;
            *spGetElement(matrix, rows[one->control_neg], row) += one->value;
        }
    }
    const double pivot_share = 0.1;
    int is_regular = spOrderAndFactor(matrix, NULL, pivot_share, 0, TRUE) == OK;
    if (is_regular) {
        spSolve(matrix, excess, excess, NULL, NULL);
    }
    for (int row = 1; row <= size; ++row) {
        is_regular = is_regular && fabs(excess[row]) <= largest_leverage * largest;
    }
    spDestroy(matrix);
    return is_regular;
}

/* Changes the initial currents of each group of inductors that has excess flux, so that it has none. */
static void keep_fluxes(const Netlist* netlist, const Fluxes* fluxes) {
    uint8_t* is_altered = TMALLOC(uint8_t, netlist->unknown_count + 1);
    for (int branch = 1; branch <= netlist->unknown_count; ++branch) {
        is_altered[group_of(fluxes, branch)] |= fluxes->excess[branch] != 0;
    }
    int* rows = TMALLOC(int, netlist->unknown_count + 1);
    double* changes = TMALLOC(double, netlist->unknown_count + 1);
    const char* name = NULL;
    int size = 0;
    for (size_t i = 0; i < netlist->element_count; ++i) {
        const mexp_element* one = &netlist->elements[i];
        if (one->kind == MEXP_INDUCTOR && one->value != 0 && is_altered[group_of(fluxes, one->branch)]) {
            rows[one->branch] = ++size;
            changes[size] = fluxes->excess[one->branch];
            name = changes[size] != 0 ? netlist->instances[i]->GENname : name;
        }
    }
    if (name && solve_currents(netlist, rows, size, changes)) {
        for (mexp_element* one = netlist->elements; one < netlist->elements + netlist->element_count; ++one) {
            one->initial += one->kind == MEXP_INDUCTOR ? changes[rows[one->branch]] : 0;
        }
    } else if (name) {
        fprintf(stderr,
                "Warning: mexp: %s is coupled and was altered, and with an ideal coupling no currents give the "
                "fluxes that it had; altered inductors keep their currents instead\n",
                name);
    }
    tfree(is_altered);
    tfree(rows);
    tfree(changes);
}

static void keep_state(const Netlist* netlist, const double* storage, const double* x) {
    Fluxes fluxes = {TMALLOC(int, netlist->unknown_count + 1), TMALLOC(double, netlist->unknown_count + 1)};
    for (int branch = 0; branch <= netlist->unknown_count; ++branch) {
        fluxes.groups[branch] = branch;
    }
    for (size_t i = 0; i < netlist->element_count; ++i) {
        mexp_element* one = &netlist->elements[i];
        const int kind =
            i < netlist->own_count && netlist->instances[i] ? element_kind(netlist->instances[i]) : NOT_LINEAR;
        const int is_noted = kind >= MEXP_CAPACITOR && kind <= MEXP_COUPLING;
        const double before = is_noted ? *storage++ : 1;
        const double now = is_noted ? storage_of(netlist->instances[i]) : 1;
        if (one->kind == MEXP_CAPACITOR) {
            one->initial = now != 0 ? (x[one->pos] - x[one->neg]) * (before / now) : 0;
        } else if (one->kind == MEXP_INDUCTOR) {
            one->initial = x[one->branch];
            fluxes.excess[one->branch] += (before - now) * x[one->branch];
        } else if (one->kind == MEXP_COUPLING) {
            fluxes.groups[group_of(&fluxes, one->control_pos)] = group_of(&fluxes, one->control_neg);
            fluxes.excess[one->control_pos] += (before - now) * x[one->control_neg];
            fluxes.excess[one->control_neg] += (before - now) * x[one->control_pos];
        }
    }
    keep_fluxes(netlist, &fluxes);
    tfree(fluxes.groups);
    tfree(fluxes.excess);
}

/* The deck's switches come first. Those of stepped conductances may be more or fewer now, and have no band. */
static mexp_status keep_switches(const Run* run, Problem* problem) {
    const Additions additions = additions_of(problem->rewriting);
    const size_t count = additions_of(run->rewriting).switch_count;
    uint8_t* closed = TMALLOC(uint8_t, count + 1);
    const mexp_status status = count ? plugin->closed_switches(run->engine, closed) : MEXP_DONE;
    for (size_t i = 0; i < MIN(count, additions.switch_count); ++i) {
        additions.switches[i].starts_closed = closed[i];
    }
    tfree(closed);
    return status;
}

mexp_status continue_from_pause(const Run* run, Problem* problem) {
    /* Not CKTrhsOld: on `resume` ngspice has written the .ic values into it. */
    double* x = TMALLOC(double, MAX(problem->netlist.unknown_count, run->unknown_count) + 1);
    mexp_status status = plugin->solution(run->engine, x + 1);
    if (status == MEXP_DONE) {
        status = keep_switches(run, problem);
        derive_unknowns(run->rewriting, x, run->last_time, 0);
        keep_state(&problem->netlist, run->storage, x);
        keep_stores(problem->rewriting, &problem->netlist, x);
    }
    tfree(x);
    problem->analysis.begin = run->last_time;
    problem->analysis.start = MEXP_START_ELEMENTS;
    problem->analysis.held_node_count = 0;
    return status;
}
