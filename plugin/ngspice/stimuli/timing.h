/* What is known in advance of the sources, expressions and code models that ngspice evaluates itself. */
#ifndef MEXP_TIMING_H
#define MEXP_TIMING_H

#include "stimuli/stimuli.h"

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
