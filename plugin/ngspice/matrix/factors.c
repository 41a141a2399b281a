/* KLU's factors of compressed columns, real or complex. */
#include "matrix/matrix.h"

/* Old pivots are kept until the factors' entries grow by this much more than when they were chosen: each further
 * tenfold costs the solution a digit. */
static const double most_further_growth = 1e4;

/* Finding the growth costs a fifth of the factors. KLU scales each row to 1, so there is none until a pivot shrinks. */
static const double least_pivot_share = 1e-2;

static void drop_numeric(Factors* factors) {
    (factors->is_complex ? klu_z_free_numeric : klu_free_numeric)(&factors->numeric, &factors->common);
}

static double pivot_size(const Factors* factors, int k) {
    const double* pivots = factors->numeric->Udiag;
    return factors->is_complex ? fabs(pivots[2 * k]) + fabs(pivots[2 * k + 1]) : fabs(pivots[k]);
}

/* 0 if a pivot is: klu_refactor does not look at those of blocks of one unknown. */
static double reciprocal_growth(Factors* factors, const Columns* columns) {
    for (int k = 0; k < columns->size; ++k) {
        factors->safe_pivots[k] = pivot_size(factors, k);
        if (factors->safe_pivots[k] == 0) {
            return 0;
        }
    }
    (columns->is_complex ? klu_z_rgrowth : klu_rgrowth)(columns->start, columns->rows, columns->values,
                                                        factors->ordering, factors->numeric, &factors->common);
    return factors->common.rgrowth;
}

/* KLU takes any pivot but 0, and so a rounding error too. */
static int has_free_unknown(Factors* factors, const Columns* columns) {
    const int found = factors->is_at_dc && !columns->is_complex ? find_free_unknown(columns) : -1;
    if (found >= 0) {
        factors->has_had_free_unknown = 1;
        factors->common.singular_col = found;
    }
    return found >= 0;
}

int factor_columns(Factors* factors, const Columns* columns, double pivot_tolerance) {
    klu_common* common = &factors->common;
    if (!factors->ordering) {
        klu_defaults(common);
        factors->ordering = order_columns(columns, common);
        if (!factors->ordering) {
            return common->status;
        }
        factors->safe_pivots = TMALLOC(double, columns->size);
        factors->work = TMALLOC(double, 2 * columns->size);
    }
    if (pivot_tolerance > 0 && pivot_tolerance <= 1) {
        common->tol = pivot_tolerance;
    }
    drop_numeric(factors);
    factors->is_complex = columns->is_complex;
    if (has_free_unknown(factors, columns)) {
        return KLU_SINGULAR;
    }
    factors->numeric = (columns->is_complex ? klu_z_factor : klu_factor)(columns->start, columns->rows, columns->values,
                                                                         factors->ordering, common);
    if (!factors->numeric) {
        return common->status;
    }
    factors->first_growth = reciprocal_growth(factors, columns);
    return KLU_OK;
}

static int has_sound_pivots(Factors* factors, const Columns* columns) {
    for (int k = 0; k < columns->size; ++k) {
        if (!(pivot_size(factors, k) >= least_pivot_share * factors->safe_pivots[k])) {
            return reciprocal_growth(factors, columns) * most_further_growth > factors->first_growth &&
                   !has_free_unknown(factors, columns);
        }
    }
    return !factors->has_had_free_unknown || !has_free_unknown(factors, columns);
}

int refactor_columns(Factors* factors, const Columns* columns) {
    const int keeps_pivots =
        factors->numeric && factors->is_complex == columns->is_complex &&
        (columns->is_complex ? klu_z_refactor : klu_refactor)(columns->start, columns->rows, columns->values,
                                                              factors->ordering, factors->numeric, &factors->common) &&
        has_sound_pivots(factors, columns);
    return keeps_pivots ? KLU_OK : factor_columns(factors, columns, 0);
}

void solve_columns(Factors* factors, const Columns* columns, double* real, double* imaginary, int transposed) {
    const int size = columns->size;
    double* const vectors[] = {real, imaginary};
    const int parts = factors->is_complex ? 2 : 1;
    double* work = factors->work;
    for (int part = 0; part < parts; ++part) {
        for (int k = 0; k < size; ++k) {
            work[parts * k + part] = vectors[part][columns->numbers[k]];
        }
    }
    if (!factors->is_complex) {
        (transposed ? klu_tsolve : klu_solve)(factors->ordering, factors->numeric, size, 1, work, &factors->common);
    } else if (transposed) {
        klu_z_tsolve(factors->ordering, factors->numeric, size, 1, work, 0, &factors->common);
    } else {
        klu_z_solve(factors->ordering, factors->numeric, size, 1, work, &factors->common);
    }
    for (int part = 0; part < parts; ++part) {
        for (int k = 0; k < size; ++k) {
            vectors[part][columns->numbers[k]] = work[parts * k + part];
        }
    }
}

void free_factors(Factors* factors) {
    drop_numeric(factors);
    klu_free_symbolic(&factors->ordering, &factors->common);
    tfree(factors->safe_pivots);
    tfree(factors->work);
}
