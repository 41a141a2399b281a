/* ngspice 39.3. Its files stand where they did before there was another release. */
#include "ngspice/ngspice.h"

#include "ngspice/cktdefs.h"
#include "ngspice/ipctiein.h"
#include "release/release.h"

const Release this_release = {
    .number = 39,
    .folder = "ngspice-mexp",
    .has_own_klu = 0,
};

Sparse* sparse_of(const CKTcircuit* ckt) {
    return ckt->CKTmatrix;
}

int is_driven_by_socket(void) {
    return g_ipc.enabled;
}
