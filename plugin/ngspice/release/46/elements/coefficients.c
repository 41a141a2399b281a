/* As VSRCload and ISRCload have them. The two differ in PULSE, in SFFM and in their breakpoints. */
#include "elements/coefficients.h"

/* Of the default frequencies, in the whole run. */
static const double slow_cycles = 5;
static const double fast_cycles = 500;

static double positive(const Coefficients* c, int index, double otherwise) {
    return given(c, index, 0) > 0 ? c->numbers[index] : otherwise;
}

PulseTimes pulse_times(const Coefficients* c) {
    if (!c->is_voltage) {
        return spice3_pulse_times(c);
    }
    const double rise = positive(c, 3, c->step);
    const double fall = positive(c, 4, c->step);
    const double width = positive(c, 5, 0);
    return (PulseTimes){rise, fall, width, positive(c, 6, rise + fall + width)};
}

/* By default the carrier is the slower of the two. A current has no delay, and its phases come one place earlier. */
mexp_waveform sffm_waveform(const Coefficients* c) {
    const double offset = given(c, 0, 0);
    const double amplitude = given(c, 1, 0);
    const double carrier = given(c, 2, slow_cycles / c->stop);
    const double signal = nonzero(c, 4, fast_cycles / c->stop);
    const double wanted = given(c, 3, 90);
    const double index = wanted > carrier / signal ? carrier / signal : fmax(wanted, 0);
    if (!c->is_voltage) {
        return (mexp_waveform){.kind = MEXP_SFFM,
                               .parameters = {offset, amplitude, carrier, index, signal, radians(c, 6), radians(c, 5)}};
    }
    return (mexp_waveform){
        .kind = MEXP_GATED_FM,
        .parameters = {offset, amplitude, carrier, index, signal, given(c, 5, 0), radians(c, 7), radians(c, 6)}};
}

mexp_waveform am_waveform(const Coefficients* c) {
    return (mexp_waveform){
        .kind = MEXP_GATED_AM,
        .parameters = {given(c, 0, 0), given(c, 1, 0), given(c, 2, 1), given(c, 3, slow_cycles / c->stop),
                       given(c, 4, fast_cycles / c->stop), given(c, 5, 0), radians(c, 7), radians(c, 6)}};
}

/* A V source finds its next breakpoint from any time, but for the first of each repetition of a PWL. */
int sets_breakpoints(const Coefficients* c, const mexp_waveform* waveform) {
    if (!c->is_voltage) {
        return spice3_sets_breakpoints(waveform);
    }
    return waveform->kind == MEXP_PULSE || (waveform->kind == MEXP_PWL && waveform->parameters[1] < 0);
}

/* It has its default impedance as soon as it is read. */
void settle_port(GENinstance* source) {
    NG_IGNORE(source);
}
