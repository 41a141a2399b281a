/* The breakpoints of a plot's waveforms, for the commands that read between its points. */
#ifndef MEXP_MEASURE_H
#define MEXP_MEASURE_H

#include "base/base.h"

typedef struct Trace Trace;

/* Null for a plot that goes to a file. The functions below take null. */
Trace* open_trace(const runDesc* plot, double line_share);
/* The point that is written next. */
void mark_breakpoint(Trace* trace);
void mark_last_point_as_breakpoint(Trace* trace);
/* At each pause, and at the end. */
void close_trace(Trace* trace);
void drop_trace(const runDesc* plot);

#endif
