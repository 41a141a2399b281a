/* What only the patches in patches/46/ call. hooks.h includes this. */
#ifndef MEXP_RELEASE_HOOKS_H
#define MEXP_RELEASE_HOOKS_H

struct CKTcircuit;
struct TSKtask;

/* matrix/own_klu.c */
int mexp_takes_klu_mode(struct CKTcircuit* ckt, const struct TSKtask* task, int is_set_up_again);

/* The adapter's matrix/choice.c and matrix/solver.c */
int mexp_chooses_solver(struct CKTcircuit* ckt);
int mexp_has_chosen_klu(const struct CKTcircuit* ckt);

#endif
