/* ngspice builds its sparse matrix before every analysis, as linked lists that take quadratic time on a node with many
 * connections, and more memory than the plugin's factors. Where only mexp will run, the matrix is left empty. */
#include "adapter.h"
#include "analysis/analysis.h"

/* While this is set, every matrix entry that a device asks for is the dummy one of ground. */
int mexp_skips_matrix;

/* To warn of couplings that are not positive definite, ngspice factors each group of inductors as a dense matrix.
 * A group has at most one inductor more than it has couplings, so up to here that takes well under a second. */
enum { MOST_CHECKED_COUPLINGS = 1000 };

static int has_only_transients(const TSKtask* task) {
    for (const JOB* job = task->jobs; job; job = job->JOBnextJob) {
        if (!eq(spice_analysis_get_name(job->JOBtype), "TRAN")) {
            return 0;
        }
    }
    return task->jobs != NULL;
}

/* ngspice's vectors take their length from the matrix, so it gets its last diagonal entry. */
static int size_vectors(CKTcircuit* ckt) {
    const int last = ckt->CKTmaxEqNum - 1;
    if (!SMPmakeElt(ckt->CKTmatrix, last, last)) {
        return E_NOMEM;
    }
    double** const vectors[] = {&ckt->CKTrhs,  &ckt->CKTrhsOld,  &ckt->CKTrhsSpare,
                                &ckt->CKTirhs, &ckt->CKTirhsOld, &ckt->CKTirhsSpare};
    for (size_t i = 0; i < NUMELEMS(vectors); ++i) {
        tfree(*vectors[i]);
    }
    return NIreinit(ckt);
}

int mexp_setup(CKTcircuit* ckt, TSKtask* task) {
    Circuit* circuit = find_circuit(ckt);
    if (!circuit) {
        return CKTsetup(ckt);
    }
    drop_run(circuit);
    circuit->coupling_checks = ckt->CKTindverbosity;
    circuit->needs_setup = circuit->selected && has_only_transients(task) && has_only_linear_devices(ckt);
    mexp_skips_matrix = circuit->needs_setup;
    const int error = CKTsetup(ckt);
    mexp_skips_matrix = 0;
    if (error || !circuit->needs_setup) {
        return error;
    }
    if (count_instances(ckt, MEXP_COUPLING) > MOST_CHECKED_COUPLINGS) {
        ckt->CKTindverbosity = 0;
    }
    return size_vectors(ckt);
}

/* The steps of CKTdoJob over again. They number the unknowns as before, so the open plot stays valid. */
int build_matrix(Circuit* circuit) {
    CKTcircuit* ckt = circuit->ckt;
    if (!circuit->needs_setup) {
        return OK;
    }
    circuit->needs_setup = 0;
    /* Skipped checks are made now, and none is made twice. */
    ckt->CKTindverbosity = circuit->coupling_checks - ckt->CKTindverbosity;
    int (*const steps[])(CKTcircuit*) = {CKTunsetup, CKTsetup, CKTtemp, CKTic};
    int error = OK;
    for (size_t i = 0; !error && i < NUMELEMS(steps); ++i) {
        error = steps[i](ckt);
    }
    ckt->CKTindverbosity = circuit->coupling_checks;
    return error;
}
