/* Finds what the connections leave free at DC: the common voltage of nodes with no path to ground, and the current
 * round a loop of inductors and voltage sources. Either shows as columns that add up to nothing, or as rows that do.
 * With controlled sources it may be only one of the two, so each search runs over the matrix and over its transpose. */
#include "matrix/matrix.h"

#include <float.h>

enum { NONE = -1 };

/* The columns, or the rows. */
typedef struct {
    int size;
    const uint8_t* is_voltage;
    int *start, *others;
    double* values;
} Lines;

static Lines transposed(const Lines* lines) {
    const int count = lines->start[lines->size];
    Lines across = {lines->size, lines->is_voltage, TMALLOC(int, lines->size + 2), TMALLOC(int, count + 1),
                    TMALLOC(double, count + 1)};
    for (int entry = 0; entry < count; ++entry) {
        ++across.start[lines->others[entry] + 2];
    }
    for (int k = 2; k < lines->size + 2; ++k) {
        across.start[k] += across.start[k - 1];
    }
    for (int k = 0; k < lines->size; ++k) {
        for (int entry = lines->start[k]; entry < lines->start[k + 1]; ++entry) {
            const int place = across.start[lines->others[entry] + 1]++;
            across.others[place] = k;
            across.values[place] = lines->values[entry];
        }
    }
    return across;
}

static int* separate_sets(int size) {
    int* parents = TMALLOC(int, size);
    for (int k = 0; k < size; ++k) {
        parents[k] = k;
    }
    return parents;
}

static int root_of(int* parents, int k) {
    while (parents[k] != k) {
        parents[k] = parents[parents[k]];
        k = parents[k];
    }
    return k;
}

/* Returns 0 if they were of one set already. */
static int join(int* parents, int one, int other) {
    const int first = root_of(parents, one);
    const int second = root_of(parents, other);
    parents[second] = first;
    return first != second;
}

/* Two unknowns are connected if each is in the other's equation. A control is not. */
static int* connected_sets(const Lines* columns, const Lines* rows) {
    int* parents = separate_sets(columns->size);
    int* seen_from = TMALLOC(int, columns->size);
    for (int k = 0; k < columns->size; ++k) {
        for (int entry = columns->start[k]; entry < columns->start[k + 1]; ++entry) {
            seen_from[columns->others[entry]] = columns->values[entry] != 0 ? k + 1 : 0;
        }
        for (int entry = rows->start[k]; entry < rows->start[k + 1]; ++entry) {
            if (rows->values[entry] != 0 && seen_from[rows->others[entry]] == k + 1) {
                join(parents, rows->others[entry], k);
            }
        }
    }
    tfree(seen_from);
    return parents;
}

/* A set floats if in each line its nodes' entries add up to 0, within their rounding. */
static int find_island(const Lines* lines, int* parents) {
    typedef struct {
        double sum, size;
        int is_tied;
    } Set;
    Set* sets = TMALLOC(Set, lines->size);
    for (int k = 0; k < lines->size; ++k) {
        const int first = lines->start[k];
        const int end = lines->start[k + 1];
        for (int entry = first; entry < end; ++entry) {
            Set* set = &sets[root_of(parents, lines->others[entry])];
            const double value = lines->is_voltage[lines->others[entry]] ? lines->values[entry] : 0;
            set->sum += value;
            set->size += fabs(value);
        }
        for (int entry = first; entry < end; ++entry) {
            Set* set = &sets[root_of(parents, lines->others[entry])];
            set->is_tied |= !(fabs(set->sum) <= (end - first) * DBL_EPSILON * set->size);
            set->sum = set->size = 0;
        }
    }
    int found = NONE;
    for (int k = 0; k < lines->size && found == NONE; ++k) {
        found = lines->is_voltage[k] && !sets[root_of(parents, k)].is_tied ? k : NONE;
    }
    tfree(sets);
    return found;
}

/* A line that holds only 1 and -1, or one of them, is an edge between those unknowns, or to ground. */
static int find_loop(const Lines* lines) {
    const int ground = lines->size;
    int* parents = separate_sets(ground + 1);
    int found = NONE;
    for (int k = 0; k < lines->size && found == NONE; ++k) {
        int ends[] = {ground, ground};
        int is_edge = !lines->is_voltage[k];
        for (int entry = lines->start[k]; is_edge && entry < lines->start[k + 1]; ++entry) {
            const double value = lines->values[entry];
            if (value != 0) {
                is_edge = fabs(value) == 1 && ends[value < 0] == ground;
                ends[value < 0] = lines->others[entry];
            }
        }
        found = is_edge && !join(parents, ends[0], ends[1]) ? k : NONE;
    }
    tfree(parents);
    return found;
}

int find_free_unknown(const Columns* columns) {
    const Lines own = {columns->size, columns->is_voltage, columns->start, columns->rows, columns->values};
    Lines rows = transposed(&own);
    int* parents = connected_sets(&own, &rows);
    const Lines* const sides[] = {&own, &rows};
    int found = NONE;
    for (size_t i = 0; i < NUMELEMS(sides) && found == NONE; ++i) {
        found = find_island(sides[i], parents);
        found = found == NONE ? find_loop(sides[i]) : found;
    }
    tfree(parents);
    tfree(rows.start);
    tfree(rows.others);
    tfree(rows.values);
    return found;
}
