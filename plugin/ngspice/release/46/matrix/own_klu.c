/* In ngspice's own KLU mode the devices bind their pointers to a pattern that is fixed at set-up. Blocks, summed stamps
 * and a matrix that is left empty all need Sparse's lists, so where mexp chooses the solver that mode stays off. */
#include "matrix/matrix.h"

#include "ngspice/tskdefs.h"

int mexp_takes_klu_mode(CKTcircuit* ckt, const TSKtask* task, int is_set_up_again) {
    /* A paused analysis goes on in the matrix that it has, whatever method or solver has been named since. */
    if (!is_set_up_again && ckt->CKTmatrix && mexp_is_in_use) {
        return ckt->CKTmatrix->CKTkluMODE;
    }
    return task->TSKkluMODE && !mexp_chooses_solver(ckt);
}
