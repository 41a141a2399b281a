/* KLU orders by the pattern alone, and expects its pivots on the diagonal. An inductor's is zero at DC and tiny at a
 * low frequency. If its turn comes before that of its nodes, the pivot is taken from elsewhere, and on a power grid the
 * factors grow tenfold. So each such unknown is ordered as one with a neighbour, and comes right after it. */
#include "matrix/matrix.h"

enum { NONE = -1 };

static double entry_size(const Columns* columns, int entry) {
    const double* value = columns->values + (columns->is_complex ? 2 * entry : entry);
    return fabs(value[0]) + (columns->is_complex ? fabs(value[1]) : 0);
}

static uint8_t* find_weak_diagonals(const Columns* columns, double tolerance) {
    uint8_t* is_weak = TMALLOC(uint8_t, columns->size);
    for (int k = 0; k < columns->size; ++k) {
        double diagonal = 0;
        double largest = 0;
        for (int entry = columns->start[k]; entry < columns->start[k + 1]; ++entry) {
            diagonal = columns->rows[entry] == k ? entry_size(columns, entry) : diagonal;
            largest = MAX(largest, entry_size(columns, entry));
        }
        is_weak[k] = diagonal < tolerance * largest;
    }
    return is_weak;
}

static int degree(const Columns* columns, int k) {
    return columns->start[k + 1] - columns->start[k];
}

/* Each weak unknown leads to the free neighbour that has the fewest others, and that one follows up with it. */
static int pair_up(const Columns* columns, double tolerance, int* leaders, int* followers) {
    uint8_t* is_weak = find_weak_diagonals(columns, tolerance);
    int pairs = 0;
    for (int k = 0; k < columns->size; ++k) {
        leaders[k] = k;
        followers[k] = NONE;
    }
    for (int k = 0; k < columns->size; ++k) {
        for (int entry = columns->start[k]; is_weak[k] && entry < columns->start[k + 1]; ++entry) {
            const int row = columns->rows[entry];
            const int is_free = !is_weak[row] && followers[row] == NONE && entry_size(columns, entry) > 0;
            if (is_free && (leaders[k] == k || degree(columns, row) < degree(columns, leaders[k]))) {
                leaders[k] = row;
            }
        }
        if (leaders[k] != k) {
            followers[leaders[k]] = k;
            ++pairs;
        }
    }
    tfree(is_weak);
    return pairs;
}

/* AMD's order for the pattern in which each leader has its follower's entries too. Returns 0 without memory. */
static int order_leaders(const Columns* columns, const int* leaders, const int* followers, int* order) {
    int* start = TMALLOC(int, columns->size + 1);
    int* rows = TMALLOC(int, columns->start[columns->size]);
    int count = 0;
    for (int k = 0; k < columns->size; ++k) {
        for (int member = leaders[k] == k ? k : NONE; member != NONE; member = followers[member]) {
            for (int entry = columns->start[member]; entry < columns->start[member + 1]; ++entry) {
                rows[count++] = leaders[columns->rows[entry]];
            }
        }
        start[k + 1] = count;
    }
    const int status = amd_order(columns->size, start, rows, order, NULL, NULL);
    tfree(start);
    tfree(rows);
    return status >= AMD_OK;
}

klu_symbolic* order_columns(const Columns* columns, klu_common* common) {
    const int size = columns->size;
    int* leaders = TMALLOC(int, 4 * (size_t)size);
    int* followers = leaders + size;
    int* of_leaders = followers + size;
    int* order = of_leaders + size;
    klu_symbolic* ordering = NULL;
    if (pair_up(columns, common->tol, leaders, followers) && order_leaders(columns, leaders, followers, of_leaders)) {
        int* next = order;
        for (int k = 0; k < size; ++k) {
            const int first = of_leaders[k];
            for (int member = leaders[first] == first ? first : NONE; member != NONE; member = followers[member]) {
                *next++ = member;
            }
        }
        ordering = klu_analyze_given(size, columns->start, columns->rows, order, order, common);
    } else {
        ordering = klu_analyze(size, columns->start, columns->rows, common);
    }
    tfree(leaders);
    return ordering;
}
