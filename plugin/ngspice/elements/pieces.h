/* The straight parts of a source's waveform. */
#ifndef MEXP_PIECES_H
#define MEXP_PIECES_H

#include "mexp/plugin.h"

#ifdef __cplusplus
extern "C" {
#endif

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

#ifdef __cplusplus
}
#endif

#endif
