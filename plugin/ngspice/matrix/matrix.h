/* KLU behind ngspice's own matrix. Devices hold pointers into Sparse's entries, so Sparse stays the store, and KLU
 * factors a copy. Each part uses only those above it. */
#ifndef MEXP_MATRIX_H
#define MEXP_MATRIX_H

#include "run/run.h"

#include "klu_library.h"

/* ---- entries.c ---- */

void forget_entries(const Sparse* matrix);

/* ---- columns.c: Sparse's entries by compressed columns, numbered from 0 ---- */

/* An entry in Sparse, and its position in the columns. */
typedef struct {
    double* value;
    int position;
} Place;

typedef struct {
    int size;
    int originals;       /* Sparse's count of entries when they were listed */
    int *start, *rows;   /* as KLU takes them */
    Place* places;       /* by rising address, which is how memory is read fastest */
    int* numbers;        /* ngspice's, of each row and column */
    uint8_t* is_voltage; /* of each too */
    double* values;      /* as last gathered; complex ones in pairs */
    int is_complex;
} Columns;

Columns list_columns(const Sparse* matrix, const CKTnode* nodes);
/* Whether they are still all of the matrix's entries. */
int lists_all(const Columns* columns, const Sparse* matrix);
/* Copies what the devices have loaded. Returns whether any value has changed. */
int gather_values(Columns* columns, int is_complex);
void clear_places(const Columns* columns);
void free_columns(Columns* columns);

/* ---- ordering.c ---- */

/* For these values and others like them. Null, with the reason in `common`, if KLU fails. */
klu_symbolic* order_columns(const Columns* columns, klu_common* common);

/* ---- free_unknowns.c ---- */

/* A floating node or a branch of a loop, which these real values leave free but for their rounding; or -1. */
int find_free_unknown(const Columns* columns);

/* ---- factors.c ---- */

typedef struct {
    klu_common common;
    klu_symbolic* ordering;
    klu_numeric* numeric; /* null unless they are those of a matrix that is not singular */
    int is_complex;
    double first_growth; /* KLU's reciprocal pivot growth when it chose the pivots */
    double* safe_pivots; /* the pivots' sizes when the growth was last found in order */
    double* work;
    int is_at_dc; /* set by the caller: a free unknown then makes the matrix singular */
    int has_had_free_unknown;
} Factors;

/* Both return KLU_OK or KLU's reason, and leave a singular column in `common`. The second keeps the pivots if it can.
 */
int factor_columns(Factors* factors, const Columns* columns, double pivot_tolerance);
int refactor_columns(Factors* factors, const Columns* columns);
/* In place, on ngspice's vectors. Real factors leave `imaginary` alone. */
void solve_columns(Factors* factors, const Columns* columns, double* real, double* imaginary, int transposed);
void free_factors(Factors* factors);

/* ---- sums.c: the linear elements' stamps, summed once ---- */

typedef struct {
    double* place;
    double conductance, capacitance;
} Stamp;

/* A capacitor's charge, or an inductor's flux: value (x[pos] - x[neg]). It counts `weight` times in the equations. */
typedef struct {
    int pos, neg, state;
    double value, weight;
} Store;

typedef struct {
    Stamp* stamps;
    Store* stores;
    size_t stamp_count, store_count;
    int has_inductors;
    CKTnode* nodes; /* a copy of the circuit's list in one array, for ngspice's test of convergence */
} Sums;

/* The matrix must be clear, and is so afterwards. */
Sums make_sums(CKTcircuit* ckt, const Columns* columns);
/* For any of trap's steps but the first, in place of the load functions of the device types that they cover. */
void load_sums(const Sums* sums, CKTcircuit* ckt);
int sums_cover(const Sums* sums, int type);
void free_sums(Sums* sums);

/* ---- reuse.c: old factors for a matrix that has changed a little ---- */

typedef struct {
    int budget;   /* of passes */
    int failures; /* in a row */
    int rest;     /* turns to let pass */
    uint64_t seed;
    double *vectors, *corrections; /* null where new factors are too cheap for this */
} Reuse;

Reuse make_reuse(Factors* factors, const Columns* columns);
/* For the right side that ngspice has loaded. Returns whether there is now a solution to copy. */
int solve_with_old_factors(Reuse* reuse, const CKTcircuit* ckt, Factors* factors, const Columns* columns);
void copy_solution(const Reuse* reuse, const Columns* columns, double* solution);
void free_reuse(Reuse* reuse);

/* ---- choice.c: the options `klu` and `sparse` ---- */

int is_large(const Sparse* matrix);
/* Whether mexp does, as it does under its own method. Otherwise only `klu` brings KLU. */
int mexp_chooses_solver(CKTcircuit* ckt);
int wants_klu(CKTcircuit* ckt);

/* ---- solver.c ---- */

/* When ngspice's transient analysis returns, as `alter` may come next. The report is a summary line. */
void end_summing(const CKTcircuit* ckt, int reports);

#endif
