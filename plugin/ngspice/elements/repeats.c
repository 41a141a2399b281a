/* PWL's `r=` and `td=` for current sources, under every method. They mean what they do for a voltage source. ngspice
 * has no place for them, so each instance is made longer. */
#include "elements/elements.h"

#include "isrc/isrcdefs.h"

typedef struct {
    double delay;
    double repeat_time;
    int repeats;
} Tail;

_Static_assert(sizeof(Tail) <= MEXP_CURRENT_SOURCE_TAIL, "the patch leaves too little room");

static Tail* tail_of(const GENinstance* source) {
    return (Tail*)((ISRCinstance*)source + 1);
}

Repetition repetition_of(const GENinstance* source) {
    const ISRCinstance* current = (const ISRCinstance*)source;
    const Tail* tail = tail_of(source);
    for (int k = 0; tail->repeats && k + 1 < current->ISRCfunctionOrder; k += 2) {
        if (current->ISRCcoeffs[k] == tail->repeat_time) {
            return (Repetition){tail->delay, k / 2};
        }
    }
    return (Repetition){tail->delay, -1};
}

int mexp_set_repetition(GENinstance* source, int parameter, const IFvalue* value) {
    Tail* tail = tail_of(source);
    if (parameter == MEXP_PWL_DELAY) {
        tail->delay = value->rValue;
        return OK;
    }
    if (parameter != MEXP_PWL_REPEAT) {
        return E_BADPARM;
    }
    /* r=-1 means no repetition. */
    tail->repeats = value->rValue >= -0.5;
    tail->repeat_time = value->rValue;
    if (tail->repeats && (((ISRCinstance*)source)->ISRCfunctionType != PWL || repetition_of(source).repeat < 0)) {
        fprintf(stderr, "Error: r=%g of %s is none of the times of a PWL before it\n", value->rValue, source->GENname);
        tail->repeats = 0;
        return E_PARMVAL;
    }
    return OK;
}

double mexp_time_in_pwl(const GENinstance* source, double time) {
    const ISRCinstance* current = (const ISRCinstance*)source;
    const Tail* tail = tail_of(source);
    const double since = time - tail->delay;
    const double last = current->ISRCcoeffs[current->ISRCfunctionOrder / 2 * 2 - 2];
    const double period = last - tail->repeat_time;
    if (since <= last || period <= 0 || repetition_of(source).repeat < 0) {
        return since;
    }
    return since - period * ceil((since - last) / period);
}
