/* ngspice 46. */
#include "ngspice/ngspice.h"

#include "ngspice/cktdefs.h"
#include "release/release.h"

const Release this_release = {
    .number = 46,
    .folder = "ngspice-mexp/46",
    .has_own_klu = 1,
};

Sparse* sparse_of(const CKTcircuit* ckt) {
    return ckt->CKTmatrix ? ckt->CKTmatrix->SPmatrix : NULL;
}

/* It has no such socket. */
int is_driven_by_socket(void) {
    return 0;
}
