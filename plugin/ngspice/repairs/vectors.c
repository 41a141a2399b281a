/* An expression's operands and results are temporary vectors in the plot's list. ngspice would hash the whole list
 * again for each, and walk it to free each. These serve every method, and change no result. */
#include "base/base.h"

/* The vector before the last one that was freed from inside a list; or null. */
static struct dvec* last_place;

/* Only permanent vectors are found by name, so only they are in a plot's table. */
void mexp_note_vector(const struct dvec* vector) {
    if (vector == last_place) {
        last_place = NULL;
    }
    if (vector->v_flags & VF_PERMANENT) {
        (vector->v_plot ? vector->v_plot : plot_cur)->pl_lookup_valid = FALSE;
    }
}

/* Where the search for the vector before this one is to start. Temporaries mostly go in the order of the list. */
struct dvec* mexp_vector_before(const struct dvec* vector) {
    struct dvec* from_head = vector->v_plot->pl_dvecs;
    struct dvec* from_last = last_place && last_place->v_plot == vector->v_plot ? last_place : NULL;
    while (from_head && from_head->v_next != vector && !(from_last && from_last->v_next == vector)) {
        from_head = from_head->v_next;
        from_last = from_last ? from_last->v_next : NULL;
    }
    return last_place = from_last && from_last->v_next == vector ? from_last : from_head;
}

/* Frees a list of expressions from its end, without a call for each on the stack. */
void mexp_free_expressions(struct pnode* first) {
    struct pnode* reversed = NULL;
    while (first && first->pn_use <= 1) {
        SWAP(struct pnode*, first->pn_next, reversed);
        SWAP(struct pnode*, first, reversed);
    }
    free_pnode(first);
    while (reversed) {
        struct pnode* last = reversed;
        reversed = last->pn_next;
        last->pn_next = NULL;
        free_pnode(last);
    }
}
