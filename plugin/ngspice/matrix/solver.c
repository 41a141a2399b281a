/* Stands in for Sparse's routines. A matrix gets its solver when it is first ordered, and keeps it unless KLU fails. */
#include "matrix/sparse.h"

typedef struct Solver {
    struct Solver* next;
    Sparse* matrix;
    CKTcircuit* ckt;
    int uses_klu;
    Columns columns;
    Factors factors;
    /* While trap steps a circuit under method=mexp. */
    int is_summing; /* in the present load */
    Sums sums;
    Reuse reuse;
    int has_old_factors; /* and the present solution is in `reuse` */
    int iterations, factorizations;
} Solver;

static Solver* solvers;

static Solver** link_to(const Sparse* matrix) {
    Solver** link = &solvers;
    while (*link && (*link)->matrix != matrix) {
        link = &(*link)->next;
    }
    return link;
}

static Solver* choose_solver(Sparse* matrix) {
    Solver** link = link_to(matrix);
    if (!*link) {
        CKTcircuit* ckt = ft_curckt ? ft_curckt->ci_ckt : NULL;
        *link = TMALLOC(Solver, 1);
        const int is_circuits = ckt && sparse_of(ckt) == matrix;
        **link = (Solver){.matrix = matrix, .ckt = ckt, .uses_klu = is_circuits && wants_klu(ckt)};
        if ((*link)->uses_klu || (is_circuits && this_release.has_own_klu && mexp_chooses_solver(ckt))) {
            printf("Using %s as Direct Linear Solver\n", (*link)->uses_klu ? "KLU" : "SPARSE 1.3");
        }
    }
    return *link;
}

int mexp_has_chosen_klu(const CKTcircuit* ckt) {
    const Solver* solver = *link_to(sparse_of(ckt));
    return solver && solver->uses_klu;
}

static void drop_sums(Solver* solver) {
    solver->is_summing = 0;
    free_sums(&solver->sums);
    free_reuse(&solver->reuse);
}

static void drop_klu(Solver* solver) {
    drop_sums(solver);
    free_factors(&solver->factors);
    free_columns(&solver->columns);
}

void mexp_destroy_matrix(Sparse* matrix) {
    Solver** link = link_to(matrix);
    Solver* solver = *link;
    if (solver) {
        *link = solver->next;
        drop_klu(solver);
        tfree(solver);
    }
    forget_entries(matrix);
    spDestroy(matrix);
}

void mexp_clear_matrix(Sparse* matrix) {
    const Solver* solver = *link_to(matrix);
    if (!solver || !lists_all(&solver->columns, matrix) || matrix->RowsLinked) {
        spClear(matrix);
        return;
    }
    clear_places(&solver->columns);
    matrix->TrashCan.Real = matrix->TrashCan.Imag = 0;
    matrix->Error = spOKAY;
}

void mexp_load_sums(CKTcircuit* ckt) {
    Solver* solver = *link_to(sparse_of(ckt));
    if (!solver) {
        return;
    }
    solver->is_summing = (ckt->CKTmode & MODETRAN) && !(ckt->CKTmode & MODEINITTRAN) && solver->factors.numeric &&
                         lists_all(&solver->columns, solver->matrix) && is_transient(ckt->CKTcurJob) &&
                         ckt->CKTintegrateMethod == TRAPEZOIDAL && mexp_is_selected(ckt);
    if (!solver->is_summing) {
        return;
    }
    if (!solver->sums.stamps) {
        solver->sums = make_sums(ckt, &solver->columns);
        solver->reuse = make_reuse(&solver->factors, &solver->columns);
    }
    load_sums(&solver->sums, ckt);
}

int mexp_has_loaded(const CKTcircuit* ckt, int type) {
    const Solver* solver = *link_to(sparse_of(ckt));
    return solver && solver->is_summing && sums_cover(&solver->sums, type);
}

CKTnode* mexp_tested_nodes(const CKTcircuit* ckt) {
    const Solver* solver = *link_to(sparse_of(ckt));
    return solver && solver->is_summing ? solver->sums.nodes : ckt->CKTnodes;
}

void end_summing(const CKTcircuit* ckt, int reports) {
    Solver* solver = *link_to(sparse_of(ckt));
    if (!solver || !solver->sums.stamps) {
        return;
    }
    if (reports) {
        end_progress_line(stdout);
        printf("mexp: trap, %d unknowns, %zu linear elements summed, %d factorizations in %d iterations, solver klu\n",
               solver->columns.size, count_instances(ckt, MEXP_RESISTOR) + solver->sums.store_count,
               solver->factorizations, solver->iterations);
    }
    drop_sums(solver);
}

/* KLU needs no help with zeros on the diagonal, and this is quadratic in the number of voltage sources. */
void mexp_preorder(Sparse* matrix) {
    if (!choose_solver(matrix)->uses_klu) {
        spMNA_Preorder(matrix);
    }
}

/* Rounding may leave Sparse a pivot where it leaves KLU none. But Sparse takes minutes over a large matrix, so it is
 * spared one that is singular by its pattern, and one at DC, where ngspice has its homotopies to try first. */
static int is_worth_sparse(const Solver* solver, int status) {
    const klu_symbolic* ordering = solver->factors.ordering;
    return status != KLU_SINGULAR || !is_large(solver->matrix) ||
           (ordering->structural_rank == ordering->n && !(solver->ckt->CKTmode & MODEDC));
}

static int singular_number(const Solver* solver) {
    return solver->columns.numbers[solver->factors.common.singular_col];
}

static int leave_to_sparse(Solver* solver, int status, double relative, double absolute) {
    Sparse* matrix = solver->matrix;
    spMNA_Preorder(matrix);
    const int error = spOrderAndFactor(matrix, NULL, relative, absolute, YES);
    if (error) {
        matrix->NeedsOrdering = YES;
        return error;
    }
    fflush(stdout);
    if (status != KLU_SINGULAR) {
        fprintf(stderr, "Warning: mexp: KLU has no memory for its factors; using Sparse\n");
    } else {
        const int number = singular_number(solver);
        fprintf(stderr, "Warning: mexp: KLU finds no pivot for %s; using Sparse\n",
                number < solver->ckt->CKTmaxEqNum ? (const char*)CKTnodName(solver->ckt, number) : "a block's port");
    }
    drop_klu(solver);
    solver->uses_klu = 0;
    return OK;
}

static int factor_with_klu(Solver* solver, int chooses_pivots, double relative, double absolute) {
    Sparse* matrix = solver->matrix;
    if (!lists_all(&solver->columns, matrix)) {
        drop_klu(solver);
        solver->columns = list_columns(matrix, solver->ckt->CKTnodes);
    }
    solver->iterations += solver->is_summing;
    if (!gather_values(&solver->columns, matrix->Complex) && solver->factors.numeric && !solver->has_old_factors) {
        return OK;
    }
    solver->has_old_factors = solver->is_summing && !chooses_pivots &&
                              solve_with_old_factors(&solver->reuse, solver->ckt, &solver->factors, &solver->columns);
    if (solver->has_old_factors) {
        return OK;
    }
    solver->factorizations += solver->is_summing;
    solver->factors.is_at_dc = (solver->ckt->CKTmode & MODEDC) != 0;
    const int status = chooses_pivots ? factor_columns(&solver->factors, &solver->columns, relative)
                                      : refactor_columns(&solver->factors, &solver->columns);
    if (status == KLU_OK) {
        return OK;
    }
    if (is_worth_sparse(solver, status)) {
        return leave_to_sparse(solver, status, relative, absolute);
    }
    matrix->SingularRow = matrix->SingularCol = singular_number(solver);
    return matrix->Error = spSINGULAR;
}

int mexp_order_and_factor(Sparse* matrix, double relative, double absolute) {
    Solver* solver = choose_solver(matrix);
    return solver->uses_klu ? factor_with_klu(solver, 1, relative, absolute)
                            : spOrderAndFactor(matrix, NULL, relative, absolute, YES);
}

int mexp_factor(Sparse* matrix) {
    Solver* solver = choose_solver(matrix);
    return solver->uses_klu ? factor_with_klu(solver, 0, 0, 0) : spFactor(matrix);
}

/* In place, as a circuit's matrix always is solved. */
int mexp_solves(Sparse* matrix, double* real, double* imaginary, int transposed) {
    Solver* solver = *link_to(matrix);
    if (!solver || !solver->uses_klu) {
        return 0;
    }
    if (solver->has_old_factors) {
        copy_solution(&solver->reuse, &solver->columns, real);
    } else if (solver->factors.numeric) {
        solve_columns(&solver->factors, &solver->columns, real, imaginary, transposed);
    } else {
        /* .tf goes on after its operating point has failed. */
        for (int k = 0; k < solver->columns.size; ++k) {
            real[solver->columns.numbers[k]] = NAN;
        }
    }
    return 1;
}
