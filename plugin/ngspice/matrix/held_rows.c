/* To hold a node at its .nodeset or .ic, ngspice clears the voltages' entries in the node's row. It searches every
 * column for each such node. Here one walk clears all those rows. This serves every method: the matrix is the same. */
#include "matrix/sparse.h"

enum { IS_HELD = 1, HAS_CURRENTS = 2 };

/* By ngspice's number, for the load that is under way. Null if the matrix is in ngspice's own KLU mode. */
static uint8_t* marks;

static int mark_held_rows(const CKTcircuit* ckt, int of_nodesets) {
    tfree(marks);
    const Sparse* matrix = sparse_of(ckt);
    for (const CKTnode* node = ckt->CKTnodes; matrix && node; node = node->next) {
        if (of_nodesets ? node->nsGiven : node->icGiven) {
            marks = marks ? marks : TMALLOC(uint8_t, MAX(ckt->CKTmaxEqNum, matrix->ExtSize + 1));
            marks[node->number] = IS_HELD;
        }
    }
    return marks != NULL;
}

void mexp_clear_held_rows(CKTcircuit* ckt, int of_nodesets) {
    if (!mark_held_rows(ckt, of_nodesets)) {
        return;
    }
    const Sparse* matrix = sparse_of(ckt);
    for (const CKTnode* node = ckt->CKTnodes; node; node = node->next) {
        const int column = node->number <= matrix->ExtSize ? matrix->ExtToIntColMap[node->number] : 0;
        for (ElementPtr entry = column > 0 ? matrix->FirstInCol[column] : NULL; entry; entry = entry->NextInCol) {
            uint8_t* mark = &marks[matrix->IntToExtRowMap[entry->Row]];
            if (*mark && node->type == SP_CURRENT) {
                *mark |= HAS_CURRENTS;
            } else if (*mark) {
                entry->Real = 0;
            }
        }
    }
}

int mexp_has_cleared_row(int number, int* has_currents) {
    *has_currents = marks && (marks[number] & HAS_CURRENTS);
    return marks != NULL;
}
