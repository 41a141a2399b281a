/* Included by spsmp.c, through which all analyses reach Sparse, so that its calls come to solver.c and entries.c. */
#ifndef MEXP_MATRIX_HOOKS_H
#define MEXP_MATRIX_HOOKS_H

#define spGetElement mexp_matrix_entry
#define spClear mexp_clear_matrix
#define spMNA_Preorder mexp_preorder
#define spOrderAndFactor(matrix, right, relative, absolute, diagonal) mexp_order_and_factor(matrix, relative, absolute)
#define spFactor mexp_factor
#define spSolve(matrix, real, solution, imaginary, more) mexp_solve(matrix, real, imaginary, 0)
#define spSolveTransposed(matrix, real, solution, imaginary, more) mexp_solve(matrix, real, imaginary, 1)
#define spDestroy mexp_destroy_matrix

#endif
