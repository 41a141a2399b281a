/* What a source's numbers mean to VSRCload and ISRCload in ngspice 39. tests/host holds the two against each other. */
#include "elements/elements.h"

#include "ngspice/compatmode.h"
/* V before I: both headers list the shapes, and only this one has them all. */
#include "vsrc/vsrcdefs.h"
/* Then I. */
#include "isrc/isrcdefs.h"

typedef struct {
    int shape; /* 0 for a constant */
    const double* numbers;
    int count;
    double delay; /* PWL's td= */
    int repeat;   /* the point that PWL's r= names, or -1 */
} Function;

static Function function_of(const GENinstance* source) {
    if (element_kind(source) == MEXP_CURRENT_SOURCE) {
        const ISRCinstance* current = (const ISRCinstance*)source;
        const Repetition repetition = repetition_of(source);
        return (Function){current->ISRCfunctionType, current->ISRCcoeffs, current->ISRCfunctionOrder, repetition.delay,
                          repetition.repeat};
    }
    const VSRCinstance* voltage = (const VSRCinstance*)source;
    return (Function){voltage->VSRCfunctionType, voltage->VSRCcoeffs, voltage->VSRCfunctionOrder, voltage->VSRCrdelay,
                      voltage->VSRCrGiven ? voltage->VSRCrBreakpt / 2 : -1};
}

int has_waveform(const GENinstance* source) {
    return function_of(source).shape != 0;
}

/* A number that is left out or zero takes its default. */
static double number(const Function* function, int index, double otherwise) {
    return index < function->count && function->numbers[index] != 0 ? function->numbers[index] : otherwise;
}

static double angle(const Function* function, int index) {
    return number(function, index, 0) * M_PI / 180;
}

static mexp_waveform pulse(const Function* f, double step, double stop) {
    double delay = number(f, 2, 0);
    double period = number(f, 6, stop);
    double length = INFINITY;
    const double eighth = number(f, 7, 0);
    if (newcompat.xs) {
        /* A phase in degrees, which ngspice turns into a delay of less than one period. */
        const double turns = fmod(eighth / 360, 1);
        delay += (turns > 0 ? 1 - turns : -turns) * period;
    } else if (eighth > 0) {
        length = eighth * period;
    }
    /* By default the period ends exactly at TSTOP. The last point belongs to it, and not to the next one. */
    if (period > 0 && delay + period >= stop) {
        period *= 2;
    }
    return (mexp_waveform){.kind = MEXP_PULSE,
                           .parameters = {number(f, 0, 0), number(f, 1, 0), delay, number(f, 3, step),
                                          number(f, 4, step), number(f, 5, stop), period, length}};
}

static mexp_waveform waveform_of(const Function* f, double step, double stop) {
    const double first = number(f, 0, 0);
    const double second = number(f, 1, 0);
    switch (f->shape) {
        case PULSE:
            return pulse(f, step, stop);
        case SINE:
            return (mexp_waveform){
                .kind = MEXP_SIN,
                .parameters = {first, second, number(f, 2, 1 / stop), number(f, 3, 0), number(f, 4, 0), angle(f, 5)}};
        case EXP: {
            const double rise = number(f, 2, step);
            return (mexp_waveform){
                .kind = MEXP_EXP,
                .parameters = {first, second, rise, number(f, 3, step), number(f, 4, rise + step), number(f, 5, step)}};
        }
        case SFFM:
            return (mexp_waveform){.kind = MEXP_SFFM,
                                   .parameters = {first, second, number(f, 2, 1 / stop), number(f, 3, 0),
                                                  number(f, 4, 1 / stop), angle(f, 5), angle(f, 6)}};
        case AM:
            /* ngspice gives the carrier the signal's phase, and ignores its own. */
            return (mexp_waveform){.kind = MEXP_AM,
                                   .parameters = {first, second, number(f, 2, 1 / stop), number(f, 3, 0),
                                                  number(f, 4, 0), angle(f, 6), angle(f, 6)}};
        default: {
            const int points = f->count / 2;
            /* To repeat the last point alone is to hold it. */
            const int repeats =
                f->repeat >= 0 && f->repeat < points && f->numbers[2 * f->repeat] < f->numbers[2 * points - 2];
            return (mexp_waveform){.kind = MEXP_PWL,
                                   .parameters = {f->delay, repeats ? f->repeat : -1},
                                   .points = f->numbers,
                                   .point_count = (size_t)points};
        }
    }
}

mexp_waveform source_waveform(const CKTcircuit* ckt, const GENinstance* source) {
    const Function function = function_of(source);
    if (function.shape == PORT) {
        const VSRCinstance* port = (const VSRCinstance*)source;
        return (mexp_waveform){.kind = MEXP_SIN,
                               .parameters = {0, port->VSRCVAmplitude, port->VSRC2pifreq / (2 * M_PI), 0, 0, M_PI / 2}};
    }
    return waveform_of(&function, ckt->CKTstep, ckt->CKTfinalTime);
}

/* It sets each on reaching the one before, as the deck has it. So it loses the thread at a delay, at a repetition, at a
 * vertical edge, and before time 0. */
int sets_own_breakpoints(const CKTcircuit* ckt, const GENinstance* source) {
    const mexp_waveform waveform = source_waveform(ckt, source);
    if (waveform.kind != MEXP_PWL) {
        return waveform.kind == MEXP_PULSE && waveform.parameters[2] >= 0;
    }
    for (size_t k = 1; k < waveform.point_count; ++k) {
        if (waveform.points[2 * k] == waveform.points[2 * k - 2]) {
            return 0;
        }
    }
    return waveform.parameters[0] == 0 && waveform.parameters[1] < 0 && waveform.points[0] >= 0;
}

double port_resistance(const GENinstance* instance) {
    const VSRCinstance* source = element_kind(instance) == MEXP_VOLTAGE_SOURCE ? (const VSRCinstance*)instance : NULL;
    return source && source->VSRCisPort && source->VSRCresNode ? 1 / source->VSRCportY0 : 0;
}

/* As VSRCtemp does after the set-up. */
void settle_ports(CKTcircuit* ckt) {
    const double usual_impedance = 50;
    FOR_EACH_INSTANCE(instance, ckt, device_type(MEXP_VOLTAGE_SOURCE)) {
        VSRCinstance* source = (VSRCinstance*)instance;
        if (source->VSRCportNumGiven) {
            source->VSRCportZ0 = source->VSRCportZ0Given ? source->VSRCportZ0 : usual_impedance;
            source->VSRCisPort = source->VSRCportZ0 > 0;
        }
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

static const char* pwl_obstacle(const Function* function) {
    if (function->count % 2) {
        return "has a PWL time without a value";
    }
    for (int i = 2; i < function->count; i += 2) {
        if (function->numbers[i] < function->numbers[i - 2]) {
            return "has PWL times that fall";
        }
    }
    return NULL;
}

const char* source_obstacle(const GENinstance* source) {
    const Function function = function_of(source);
    switch (function.shape) {
        case 0:
        case PULSE:
        case SINE:
        case EXP:
        case SFFM:
        case AM:
            return NULL;
        case PWL:
            return pwl_obstacle(&function);
        case TRNOISE:
        case TRRANDOM:
            return "is a random source";
        case PORT:
            return power_obstacle(source);
        default:
            return "is an external source";
    }
}
