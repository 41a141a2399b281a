/* What is known in advance of the sources, expressions and code models that ngspice evaluates itself. */
#ifndef MEXP_TIMING_H
#define MEXP_TIMING_H

#include "stimuli/stimuli.h"

/* The part of a source's waveform that holds a time. Value and slope are NAN unless it is straight. */
typedef struct {
    double value; /* at that time */
    double slope;
    double end;
} Piece;

Piece piece_at(const mexp_waveform* waveform, double time);

/* Whether ngspice sets all its breakpoints. */
int is_followed_by_ngspice(const mexp_waveform* waveform);

/* Rising numbers, `stride` doubles apart. */
typedef struct {
    const double* first;
    size_t count, stride;
} Table;

/* How many of them are at most `value`. */
size_t rank_in(const Table* table, double value);

/* For each node, the V, E or B source that ties it to ground, or to a node that is tied in its turn; or null. */
GENinstance** find_drivers(const CKTcircuit* ckt);

/* A B source's expression, or a table that is read at the voltage between two nodes. */
typedef struct {
    const CKTcircuit* ckt;
    GENinstance* const* drivers;
    const GENinstance* source; /* null for a table */
    Table table;
    int pos, neg;
} Formula;

typedef struct {
    double time; /* of the breakpoint; or how far the search came */
    int is_breakpoint;
    int reads_time; /* or a slow ramp, and not only edges of V sources, on which ngspice takes short steps anyway */
} Search;

/* The last time after `from` at which the formula has its present form, if that ends before TSTOP. */
Search find_breakpoint(const Formula* formula, double from);

#endif
