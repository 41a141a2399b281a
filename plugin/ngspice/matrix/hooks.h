/* Included by the file through which ngspice's analyses reach Sparse, so that its calls come to this folder. */
#ifndef MEXP_MATRIX_HOOKS_H
#define MEXP_MATRIX_HOOKS_H

#define spGetElement mexp_matrix_entry
#define spClear mexp_clear_matrix
#define spMNA_Preorder mexp_preorder
#define spOrderAndFactor(matrix, right, relative, absolute, diagonal) mexp_order_and_factor(matrix, relative, absolute)
#define spFactor mexp_factor
#define spSolve(matrix, real, solution, imaginary, more) \
    (mexp_solves(matrix, real, imaginary, 0) ? (void)0 : spSolve(matrix, real, solution, imaginary, more))
#define spSolveTransposed(matrix, real, solution, imaginary, more) \
    (mexp_solves(matrix, real, imaginary, 1) ? (void)0 : spSolveTransposed(matrix, real, solution, imaginary, more))
#define spDestroy mexp_destroy_matrix

#endif
