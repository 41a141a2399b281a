/* A source's numbers as the plugin's waveform, with the defaults of VSRCload and ISRCload. tests/host holds the two
 * against each other. */
#include "elements/elements.h"

#include "elements/coefficients.h"
#include "ngspice/compatmode.h"
/* V before I: both headers list the shapes, and only this one has them all. */
#include "vsrc/vsrcdefs.h"
/* Then I. */
#include "isrc/isrcdefs.h"

static Coefficients coefficients_of(const GENinstance* source) {
    if (element_kind(source) == MEXP_CURRENT_SOURCE) {
        const ISRCinstance* current = (const ISRCinstance*)source;
        const Repetition repetition = repetition_of(source);
        return (Coefficients){.shape = current->ISRCfunctionType,
                              .numbers = current->ISRCcoeffs,
                              .count = current->ISRCfunctionOrder,
                              .delay = repetition.delay,
                              .repeat = repetition.repeat};
    }
    const VSRCinstance* voltage = (const VSRCinstance*)source;
    return (Coefficients){.shape = voltage->VSRCfunctionType,
                          .is_voltage = 1,
                          .numbers = voltage->VSRCcoeffs,
                          .count = voltage->VSRCfunctionOrder,
                          .delay = voltage->VSRCrdelay,
                          .repeat = voltage->VSRCrGiven ? voltage->VSRCrBreakpt / 2 : -1};
}

int has_waveform(const GENinstance* source) {
    return coefficients_of(source).shape != 0;
}

static mexp_waveform pulse_waveform(const Coefficients* c) {
    PulseTimes times = pulse_times(c);
    double delay = given(c, 2, 0);
    double length = INFINITY;
    const double eighth = given(c, 7, 0);
    if (newcompat.xs) {
        /* A phase in degrees, which ngspice turns into a delay of less than one period. */
        const double turns = fmod(eighth / 360, 1);
        delay += (turns > 0 ? 1 - turns : -turns) * times.period;
    } else if (eighth > 0) {
        length = eighth * times.period;
    }
    /* A period may end exactly at TSTOP. The last point belongs to it, and not to the next one. */
    if (times.period > 0 && delay + times.period >= c->stop) {
        times.period *= 2;
    }
    return (mexp_waveform){.kind = MEXP_PULSE,
                           .parameters = {given(c, 0, 0), given(c, 1, 0), delay, times.rise, times.fall, times.width,
                                          times.period, length}};
}

static mexp_waveform pwl_waveform(const Coefficients* c) {
    const int points = c->count / 2;
    /* To repeat the last point alone is to hold it. */
    const int repeats = c->repeat >= 0 && c->repeat < points && c->numbers[2 * c->repeat] < c->numbers[2 * points - 2];
    return (mexp_waveform){.kind = MEXP_PWL,
                           .parameters = {c->delay, repeats ? c->repeat : -1},
                           .points = c->numbers,
                           .point_count = (size_t)points};
}

static mexp_waveform sine_waveform(const Coefficients* c) {
    return (mexp_waveform){.kind = MEXP_SIN,
                           .parameters = {given(c, 0, 0), given(c, 1, 0), nonzero(c, 2, 1 / c->stop), given(c, 3, 0),
                                          given(c, 4, 0), radians(c, 5)}};
}

static mexp_waveform exp_waveform(const Coefficients* c) {
    const double rise = nonzero(c, 2, c->step);
    return (mexp_waveform){.kind = MEXP_EXP,
                           .parameters = {given(c, 0, 0), given(c, 1, 0), rise, nonzero(c, 3, c->step),
                                          nonzero(c, 4, rise + c->step), nonzero(c, 5, c->step)}};
}

static mexp_waveform port_waveform(const VSRCinstance* port) {
    return (mexp_waveform){.kind = MEXP_SIN,
                           .parameters = {0, port->VSRCVAmplitude, port->VSRC2pifreq / (2 * M_PI), 0, 0, M_PI / 2}};
}

mexp_waveform source_waveform(const CKTcircuit* ckt, const GENinstance* source) {
    Coefficients c = coefficients_of(source);
    c.step = ckt->CKTstep;
    c.stop = ckt->CKTfinalTime;
    switch (c.shape) {
        case PULSE:
            return pulse_waveform(&c);
        case SINE:
            return sine_waveform(&c);
        case EXP:
            return exp_waveform(&c);
        case SFFM:
            return sffm_waveform(&c);
        case AM:
            return am_waveform(&c);
        case PORT:
            return port_waveform((const VSRCinstance*)source);
        default:
            return pwl_waveform(&c);
    }
}

/* A pulse that its period ends early. ngspice waits for the corner that never comes, and misses those before it. */
static int is_cut_short(const mexp_waveform* waveform, double stop) {
    const double rounding = 1e-12;
    const double* numbers = waveform->parameters;
    const double period = numbers[6];
    return waveform->kind == MEXP_PULSE && numbers[2] + period < stop &&
           numbers[3] + numbers[4] + numbers[5] > period * (1 + rounding);
}

int sets_own_breakpoints(const CKTcircuit* ckt, const GENinstance* source) {
    const Coefficients c = coefficients_of(source);
    const mexp_waveform waveform = source_waveform(ckt, source);
    return !is_cut_short(&waveform, ckt->CKTfinalTime) && sets_breakpoints(&c, &waveform);
}

double port_resistance(const GENinstance* instance) {
    const VSRCinstance* source = element_kind(instance) == MEXP_VOLTAGE_SOURCE ? (const VSRCinstance*)instance : NULL;
    return source && source->VSRCisPort && source->VSRCresNode ? 1 / source->VSRCportY0 : 0;
}

void settle_ports(CKTcircuit* ckt) {
    FOR_EACH_INSTANCE(instance, ckt, device_type(MEXP_VOLTAGE_SOURCE)) {
        settle_port(instance);
    }
}

/* To the cosine of `pwr` and `freq`, ngspice adds the value of the source that it has loaded before. */
static const char* power_obstacle(const GENinstance* source) {
    const GENinstance* before = NULL;
    for (const GENinstance* other = source->GENmodPtr->GENinstances; other != source; other = other->GENnextInstance) {
        before = other;
    }
    return before && (has_waveform(before) || ((const VSRCinstance*)before)->VSRCdcValue != 0)
               ? "is an RF port with pwr or freq, to which ngspice adds the value of the deck's next V source"
               : NULL;
}

static const char* pwl_obstacle(const Coefficients* c) {
    if (c->count % 2) {
        return "has a PWL time without a value";
    }
    for (int i = 2; i < c->count; i += 2) {
        if (c->numbers[i] < c->numbers[i - 2]) {
            return "has PWL times that fall";
        }
    }
    return NULL;
}

const char* source_obstacle(const GENinstance* source) {
    const Coefficients c = coefficients_of(source);
    /* It has been set up as a port, and has then turned out to be none. */
    if (c.is_voltage && ((const VSRCinstance*)source)->VSRCresNode && !((const VSRCinstance*)source)->VSRCisPort) {
        return "is an RF port whose z0 is not positive";
    }
    switch (c.shape) {
        case 0:
        case PULSE:
        case SINE:
        case EXP:
        case SFFM:
        case AM:
            return NULL;
        case PWL:
            return pwl_obstacle(&c);
        case TRNOISE:
        case TRRANDOM:
            return "is a random source";
        case PORT:
            return power_obstacle(source);
        default:
            return "is an external source";
    }
}
