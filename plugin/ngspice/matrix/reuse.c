/* Between two of Newton's iterations only the devices' entries change, and by little.
 * With the old factors LU, a few passes of  x += (LU)^-1 (b - A x)  then cost less than new factors.
 *
 * A small correction shows a small error only if the passes converge at every node. Behind a switch that has opened
 * they stand still. So a second vector goes through the same passes with b = 0. It starts from scattered volts at all
 * nodes, and what is left of it is what would be left of any error. */
#include "matrix/matrix.h"

/* The last correction must be within this share of what ngspice's own iteration allows, */
static const double tolerance_share = 0.1;
/* and the second vector down to this many volts. */
static const double trial_volts = 0.02;
/* Most attempts take two passes, and new factors must cost more than that by a margin. */
enum { LEAST_BUDGET = 4 };

enum { SOLUTION, TRIAL, VECTORS };

/* How many passes cost as much as new factors with their one solve. A pass takes 4 operations for each entry. */
static int passes_for_factors(Factors* factors, const Columns* columns) {
    klu_flops(factors->ordering, factors->numeric, &factors->common);
    const double entries = factors->numeric->lnz + factors->numeric->unz + columns->start[columns->size];
    return (int)(1 + factors->common.flops / (4 * entries));
}

Reuse make_reuse(Factors* factors, const Columns* columns) {
    Reuse reuse = {.budget = passes_for_factors(factors, columns)};
    if (reuse.budget < LEAST_BUDGET) {
        return reuse;
    }
    reuse.vectors = TMALLOC(double, VECTORS * columns->size);
    reuse.corrections = TMALLOC(double, VECTORS * columns->size);
    return reuse;
}

static void start_vectors(Reuse* reuse, const CKTcircuit* ckt, const Columns* columns) {
    for (int k = 0; k < columns->size; ++k) {
        const int number = columns->numbers[k];
        reuse->seed = mix(reuse->seed, 1);
        reuse->vectors[VECTORS * k + SOLUTION] = ckt->CKTrhsOld[number];
        reuse->vectors[VECTORS * k + TRIAL] = columns->is_voltage[k] ? (double)(int32_t)reuse->seed / INT32_MAX : 0;
    }
}

static void find_residuals(const Reuse* reuse, const CKTcircuit* ckt, const Columns* columns) {
    double* solution = reuse->corrections;
    double* trial = reuse->corrections + columns->size;
    for (int k = 0; k < columns->size; ++k) {
        solution[k] = ckt->CKTrhs[columns->numbers[k]];
        trial[k] = 0;
    }
    for (int k = 0; k < columns->size; ++k) {
        const double x = reuse->vectors[VECTORS * k + SOLUTION];
        const double z = reuse->vectors[VECTORS * k + TRIAL];
        for (int entry = columns->start[k]; entry < columns->start[k + 1]; ++entry) {
            solution[columns->rows[entry]] -= columns->values[entry] * x;
            trial[columns->rows[entry]] -= columns->values[entry] * z;
        }
    }
}

/* Returns how many times too large the worse of the two is; not a number, if anything is not. */
static double correct(const Reuse* reuse, const CKTcircuit* ckt, const Columns* columns) {
    double excess = 0;
    double sum = 0;
    for (int k = 0; k < columns->size; ++k) {
        const int is_voltage = columns->is_voltage[k];
        const double change = reuse->corrections[k];
        const double x = reuse->vectors[VECTORS * k + SOLUTION] += change;
        const double z = reuse->vectors[VECTORS * k + TRIAL] += reuse->corrections[columns->size + k];
        const double allowed = ckt->CKTreltol * fabs(x) + (is_voltage ? ckt->CKTvoltTol : ckt->CKTabstol);
        const double own = MAX(fabs(change) / (tolerance_share * allowed), is_voltage ? fabs(z) / trial_volts : 0);
        excess = MAX(excess, own);
        sum += x + z;
    }
    return isfinite(sum) ? excess : NAN;
}

static int converges(Reuse* reuse, const CKTcircuit* ckt, Factors* factors, const Columns* columns) {
    start_vectors(reuse, ckt, columns);
    double before = INFINITY;
    for (int passes_left = reuse->budget - 1;; --passes_left) {
        find_residuals(reuse, ckt, columns);
        klu_solve(factors->ordering, factors->numeric, columns->size, VECTORS, reuse->corrections, &factors->common);
        const double excess = correct(reuse, ckt, columns);
        if (excess <= 1) {
            return 1;
        }
        if (!(excess * pow(excess / before, passes_left) <= 1)) {
            return 0;
        }
        before = excess;
    }
}

int solve_with_old_factors(Reuse* reuse, const CKTcircuit* ckt, Factors* factors, const Columns* columns) {
    /* A step's first iteration has the furthest to go, and often another length of step. */
    if (!reuse->vectors || (ckt->CKTmode & MODEINITPRED) || reuse->rest-- > 0) {
        return 0;
    }
    const int is_solved = converges(reuse, ckt, factors, columns);
    /* Each failure in a row waits one turn longer, so that few attempts are lost on a circuit where all fail. */
    reuse->rest = is_solved ? 0 : reuse->failures;
    reuse->failures = is_solved ? 0 : reuse->failures + 1;
    return is_solved;
}

void copy_solution(const Reuse* reuse, const Columns* columns, double* solution) {
    for (int k = 0; k < columns->size; ++k) {
        solution[columns->numbers[k]] = reuse->vectors[VECTORS * k + SOLUTION];
    }
}

void free_reuse(Reuse* reuse) {
    tfree(reuse->vectors);
    tfree(reuse->corrections);
}
