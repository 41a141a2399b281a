/* The numbers of a V or I source's function, and what each release of ngspice makes of them in its own way. */
#ifndef MEXP_COEFFICIENTS_H
#define MEXP_COEFFICIENTS_H

#include "base/base.h"

typedef struct {
    int shape; /* 0 for a constant */
    int is_voltage;
    const double* numbers;
    int count;
    double delay;      /* PWL's td= */
    int repeat;        /* the point that PWL's r= names, or -1 */
    double step, stop; /* of the analysis, for the defaults */
} Coefficients;

/* A number that is left out takes its default, */
static inline double given(const Coefficients* c, int index, double otherwise) {
    return index < c->count ? c->numbers[index] : otherwise;
}

/* and here so does one that is 0. */
static inline double nonzero(const Coefficients* c, int index, double otherwise) {
    return given(c, index, 0) != 0 ? c->numbers[index] : otherwise;
}

static inline double radians(const Coefficients* c, int index) {
    return given(c, index, 0) * M_PI / 180;
}

typedef struct {
    double rise, fall, width, period;
} PulseTimes;

static inline PulseTimes spice3_pulse_times(const Coefficients* c) {
    return (PulseTimes){nonzero(c, 3, c->step), nonzero(c, 4, c->step), nonzero(c, 5, c->stop), nonzero(c, 6, c->stop)};
}

/* SPICE3 sets each breakpoint on reaching the one before, as the deck has it. So it loses the thread at a delay, at a
 * repetition, at a vertical edge, and before time 0. */
static inline int spice3_sets_breakpoints(const mexp_waveform* waveform) {
    if (waveform->kind != MEXP_PWL) {
        return waveform->kind == MEXP_PULSE && waveform->parameters[2] >= 0;
    }
    for (size_t k = 1; k < waveform->point_count; ++k) {
        if (waveform->points[2 * k] == waveform->points[2 * k - 2]) {
            return 0;
        }
    }
    return waveform->parameters[0] == 0 && waveform->parameters[1] < 0 && waveform->points[0] >= 0;
}

/* ---- release/NN/elements/coefficients.c ---- */

PulseTimes pulse_times(const Coefficients* c);
mexp_waveform sffm_waveform(const Coefficients* c);
mexp_waveform am_waveform(const Coefficients* c);
/* Whether ngspice sets all the breakpoints of the waveform that these make. */
int sets_breakpoints(const Coefficients* c, const mexp_waveform* waveform);
/* For a V source, before the set-up. */
void settle_port(GENinstance* source);

#endif
