/* Which solver a circuit's matrix gets. ngspice keeps `klu` and `sparse` as variables, as it does every option, known
 * or not: those of the deck with the circuit, those of commands globally. A release that knows the two words keeps a
 * command's with the circuit too. */
#include "matrix/sparse.h"

#include "frontend/variable.h"

/* Below this many entries Sparse is about as fast, so small decks keep its results to the last bit. */
enum { LEAST_ENTRIES = 5000 };

typedef enum { UNSAID, FOR_KLU, FOR_SPARSE } Wish;

int mexp_chooses_solver_by_size;

static Wish last_command;

static Wish wish_of(const struct variable* variable) {
    if (!mexp_names_solver(variable->va_name)) {
        return UNSAID;
    }
    const int is_off = (variable->va_type == CP_NUM && variable->va_num == 0) ||
                       (variable->va_type == CP_REAL && variable->va_real == 0);
    return eq(variable->va_name, "klu") != is_off ? FOR_KLU : FOR_SPARSE;
}

/* A variable that is set again keeps its place in the list. */
void mexp_note_variable(const struct variable* variable) {
    const Wish wish = wish_of(variable);
    last_command = wish ? wish : last_command;
}

/* The last command's that still holds, or else the deck's last. */
static Wish find_wish(void) {
    Wish found = UNSAID;
    for (const struct variable* variable = variables; variable; variable = variable->va_next) {
        const Wish wish = wish_of(variable);
        found = wish && (!found || wish == last_command) ? wish : found;
    }
    if (found) {
        return found;
    }
    for (const struct variable* variable = ft_curckt->ci_vars; variable; variable = variable->va_next) {
        const Wish wish = wish_of(variable);
        found = wish && !(found && found == last_command) ? wish : found;
    }
    return found;
}

int is_large(const Sparse* matrix) {
    return matrix->Originals >= LEAST_ENTRIES;
}

int mexp_chooses_solver(CKTcircuit* ckt) {
    return mexp_chooses_solver_by_size || mexp_is_selected(ckt);
}

int wants_klu(CKTcircuit* ckt) {
    /* The search for poles and zeros takes determinants from Sparse's factors. */
    const int needs_sparse = ckt->CKTcurJob && ckt->CKTcurJob->JOBtype == ft_find_analysis("PZ");
    const int is_ngspices_choice = this_release.has_own_klu && !mexp_chooses_solver(ckt);
    if (needs_sparse || is_ngspices_choice || sparse_of(ckt)->Size == 0) {
        return 0;
    }
    const Wish wish = find_wish();
    return wish ? wish == FOR_KLU : mexp_chooses_solver(ckt) && is_large(sparse_of(ckt));
}
