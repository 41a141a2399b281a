/* ngspice builds its sparse matrix before every analysis, as linked lists that take quadratic time on a node with many
 * connections, and more memory than the plugin's factors. Where only mexp will run, the matrix is left empty; where
 * blocks may be taken out, it gets no linear element until they are known. */
#include "run/run.h"

#include "analysis/analysis.h"
#include "base/threads.h"
#include "ngspice/enh.h"

extern SPICEanalysis* analInfo[];

/* While this is set, every matrix entry that a device asks for is the dummy one of ground. */
int mexp_skips_matrix;

/* To warn of couplings that are not positive definite, ngspice factors each group of inductors as a dense matrix.
 * A group has at most one inductor more than it has couplings, so up to here that takes well under a second. */
enum { MOST_CHECKED_COUPLINGS = 1000 };

static int has_only_transients(const TSKtask* task, int or_steady) {
    for (const JOB* job = task->jobs; job; job = job->JOBnextJob) {
        if (!is_transient(job) && !(or_steady && steady_name(job))) {
            return 0;
        }
    }
    return task->jobs != NULL;
}

/* ngspice's vectors take their length from the matrix. Here that may lack some unknowns, or still have a run's ports.
 */
static void size_vectors(CKTcircuit* ckt) {
    const int length = MAX(ckt->CKTmaxEqNum, ckt->CKTmatrix ? SMPmatSize(ckt->CKTmatrix) + 1 : 0);
    double** const vectors[] = {&ckt->CKTrhs,  &ckt->CKTrhsOld,  &ckt->CKTrhsSpare,
                                &ckt->CKTirhs, &ckt->CKTirhsOld, &ckt->CKTirhsSpare};
    for (size_t i = 0; i < NUMELEMS(vectors); ++i) {
        tfree(*vectors[i]);
        *vectors[i] = TMALLOC(double, length);
    }
}

static int set_up_without_matrix(CKTcircuit* ckt) {
    mexp_skips_matrix = 1;
    const int error = CKTsetup(ckt);
    mexp_skips_matrix = 0;
    size_vectors(ckt);
    return error;
}

typedef int (*Setup)(SMPmatrix* matrix, GENmodel* models, CKTcircuit* ckt, int* states);

/* The linear elements, and the B sources, of which any may turn out to be part of a block. */
enum { DEFERRED_TYPES = ELEMENT_KINDS + 1 };
static Setup own_setups[DEFERRED_TYPES];

static int deferred_type(int index) {
    return index < ELEMENT_KINDS ? device_type(index) : CKTtypelook("ASRC");
}

/* The elements get their branches, numbered as always, but no entry and no state. */
static int set_up_in_name(SMPmatrix* matrix, GENmodel* models, CKTcircuit* ckt, int* states) {
    NG_IGNORE(states);
    int kind = 0;
    while (deferred_type(kind) != models->GENmodType) {
        ++kind;
    }
    int unused = 0;
    mexp_skips_matrix = 1;
    const int error = own_setups[kind](matrix, models, ckt, &unused);
    mexp_skips_matrix = 0;
    return error;
}

static int set_up_devices(CKTcircuit* ckt) {
    for (int kind = 0; kind < DEFERRED_TYPES; ++kind) {
        Setup* setup = &DEVices[deferred_type(kind)]->DEVsetup;
        own_setups[kind] = *setup;
        *setup = *setup ? set_up_in_name : NULL;
    }
    const Mif_Boolean_t has_shunts = ckt->enh->rshunt_data.enabled;
    ckt->enh->rshunt_data.enabled = MIF_FALSE;
    const int error = CKTsetup(ckt);
    ckt->enh->rshunt_data.enabled = has_shunts;
    for (int kind = 0; kind < DEFERRED_TYPES; ++kind) {
        DEVices[deferred_type(kind)]->DEVsetup = own_setups[kind];
    }
    size_vectors(ckt);
    return error;
}

int mexp_setup(CKTcircuit* ckt, TSKtask* task) {
    plan_threads(count_devices(ckt));
    settle_ports(ckt);
    Circuit* circuit = find_circuit(ckt);
    if (!circuit) {
        return CKTsetup(ckt);
    }
    if (circuit->method_is_mexp) {
        warn_of_shorts(ckt);
    }
    transition(circuit, FORGET);
    reset_analysis_state(circuit);
    tfree(circuit->operating_point);
    circuit->coupling_checks = ckt->CKTindverbosity;
    const int takes_transients = circuit->method_is_mexp && has_only_transients(task, 0);
    circuit->takes_steady =
        circuit->method_is_mexp && !takes_transients && has_only_transients(task, 1) && is_large_and_linear(ckt);
    const int is_linear = circuit->takes_steady || (takes_transients && may_be_linear(ckt));
    const int may_split = takes_transients && !is_linear && may_have_blocks(ckt) && !split_obstacle(ckt);
    circuit->matrix = is_linear ? STALE_MATRIX : may_split ? DEVICES_MATRIX : WHOLE_MATRIX;
    if (circuit->matrix == WHOLE_MATRIX) {
        return CKTsetup(ckt);
    }
    if (count_instances(ckt, MEXP_COUPLING) > MOST_CHECKED_COUPLINGS) {
        ckt->CKTindverbosity = 0;
    }
    return is_linear ? set_up_without_matrix(ckt) : set_up_devices(ckt);
}

/* CKTic asks for an entry for each node with an initial condition, which may be one that the matrix must not have. */
int mexp_set_initial_conditions(CKTcircuit* ckt) {
    const Circuit* circuit = find_circuit(ckt);
    mexp_skips_matrix = circuit && circuit->matrix != WHOLE_MATRIX;
    if (mexp_skips_matrix) {
        /* It clears only as many as the matrix has rows, and takes the initial voltages from them. */
        memset(ckt->CKTrhs, 0, (size_t)ckt->CKTmaxEqNum * sizeof(double));
    }
    const int error = CKTic(ckt);
    mexp_skips_matrix = 0;
    return error;
}

/* The steps of CKTdoJob over again. They number the unknowns as before, so the open plot stays valid. */
static int set_up_again(CKTcircuit* ckt, int (*set_up)(CKTcircuit*)) {
    int (*const steps[])(CKTcircuit*) = {CKTunsetup, set_up, CKTtemp, mexp_set_initial_conditions};
    int error = OK;
    for (size_t i = 0; !error && i < NUMELEMS(steps); ++i) {
        error = steps[i](ckt);
    }
    return error;
}

int build_matrix(Circuit* circuit) {
    CKTcircuit* ckt = circuit->ckt;
    if (circuit->matrix == WHOLE_MATRIX) {
        return OK;
    }
    circuit->matrix = WHOLE_MATRIX;
    /* Skipped checks are made now, and none is made twice. */
    ckt->CKTindverbosity = circuit->coupling_checks - ckt->CKTindverbosity;
    const int error = set_up_again(ckt, CKTsetup);
    ckt->CKTindverbosity = circuit->coupling_checks;
    return error;
}

void discard_matrix(Circuit* circuit) {
    circuit->matrix = STALE_MATRIX;
    size_vectors(circuit->ckt);
}

int build_matrix_of_devices(Circuit* circuit) {
    CKTcircuit* ckt = circuit->ckt;
    if (circuit->matrix == DEVICES_MATRIX) {
        return OK;
    }
    circuit->matrix = DEVICES_MATRIX;
    const int checks = ckt->CKTindverbosity;
    ckt->CKTindverbosity = 0;
    const int error = set_up_again(ckt, set_up_devices);
    ckt->CKTindverbosity = checks;
    return error;
}

/* Any other analysis needs the whole matrix. To build it would end a paused run with blocks, so it waits for that. */
static int must_wait(Circuit* circuit, const JOB* job) {
    if (!is_transient(job) && (circuit->state == BLOCKS_PAUSED || circuit->state == PAUSED_AT_0)) {
        return 1;
    }
    const int goes_on =
        circuit->state == BLOCKS_PAUSED || (circuit->state == WHOLE_PAUSED && job == (JOB*)circuit->run->job);
    if (circuit->needs_reset && !goes_on) {
        reset_analysis_state(circuit);
    }
    return !is_transient(job) && !circuit->takes_steady && build_matrix(circuit) != OK;
}

/* `tf` and some others skip CKTic, and then write each .nodeset through a pointer that is null, or into an old matrix.
 */
static void point_nodesets(CKTcircuit* ckt) {
    for (CKTnode* node = ckt->CKTnodes; node; node = node->next) {
        if (node->nsGiven) {
            /* ngspice's own KLU mode takes no new entry. */
            node->ptr = sparse_of(ckt) ? SMPmakeElt(ckt->CKTmatrix, node->number, node->number)
                                       : (double*)SMPfindElt(ckt->CKTmatrix, node->number, node->number, 0);
        }
    }
}

int mexp_defers(CKTcircuit* ckt, const JOB* job) {
    Circuit* circuit = find_circuit(ckt);
    if (circuit && must_wait(circuit, job)) {
        return 1;
    }
    if (!analInfo[job->JOBtype]->do_ic) {
        point_nodesets(ckt);
    }
    return 0;
}
