/* Which node the answers are about, and which of its extremes. */
#include "answers/answers.h"

/* Beside a rise, a smaller droop is ringing or rounding. */
static const double least_droop = 0.01;

/* Nodes that start within this share of each other's voltage are taken to be on one rail. */
static const double rail_spread = 0.25;

static double swing_of(const mexp_envelope* row) {
    return row->max - row->min;
}

double largest_swing(const Envelopes* envelopes) {
    double largest = 0;
    for (size_t i = 0; i < envelopes->node_count; ++i) {
        largest = fmax(largest, swing_of(&envelopes->rows[i]));
    }
    return largest;
}

Voltage voltage_of_row(const Envelopes* envelopes, const mexp_envelope* row, double swing) {
    return (Voltage){envelopes->nodes[row - envelopes->rows], *row, swing};
}

mexp_extreme extreme_of(const Voltage* voltage, int is_max) {
    const mexp_envelope* row = &voltage->envelope;
    return (mexp_extreme){voltage->node->number, is_max ? row->max_time : row->min_time, is_max ? row->max : row->min,
                          voltage->swing};
}

/* A supply overshoots when its load is released, perhaps further than it droops. Its droop is still what is meant. */
int rise_is_worse(const mexp_envelope* drooping, const mexp_envelope* rising) {
    const int is_supply = drooping->initial > swing_of(drooping);
    return departure_of(drooping, 1) < (is_supply ? least_droop : 1) * departure_of(rising, 0);
}

uint8_t* find_driven(const Netlist* netlist) {
    uint8_t* is_driven = TMALLOC(uint8_t, netlist->unknown_count + 1);
    for (int has_grown = is_driven[0] = 1; has_grown;) {
        has_grown = 0;
        for (const mexp_element* one = netlist->elements; one < netlist->elements + netlist->element_count; ++one) {
            const int is_copy = one->kind == MEXP_VCVS && is_driven[one->control_pos] && is_driven[one->control_neg];
            if ((one->kind == MEXP_VOLTAGE_SOURCE || is_copy) && is_driven[one->pos] != is_driven[one->neg]) {
                has_grown = is_driven[one->pos] = is_driven[one->neg] = 1;
            }
        }
    }
    return is_driven;
}

Voltage worst_voltage(const Envelopes* envelopes, const uint8_t* is_driven, const Voltage* saved, int* is_max) {
    if (!envelopes) {
        *is_max = rise_is_worse(&saved->envelope, &saved->envelope);
        return *saved;
    }
    const mexp_envelope* worst[2] = {0};
    for (const mexp_envelope* row = envelopes->rows; row < envelopes->rows + envelopes->node_count; ++row) {
        for (int is_droop = 0; is_droop < 2 && !is_driven[envelopes->nodes[row - envelopes->rows]->number];
             ++is_droop) {
            if (!worst[is_droop] || departure_of(row, is_droop) > departure_of(worst[is_droop], is_droop)) {
                worst[is_droop] = row;
            }
        }
    }
    *is_max = worst[0] && rise_is_worse(worst[1], worst[0]);
    return voltage_of_row(envelopes, worst[0] ? worst[!*is_max] : envelopes->rows, largest_swing(envelopes));
}

Voltage furthest_on_rail(const Envelopes* envelopes, const Voltage* worst, int is_max) {
    const double spread = fmax(rail_spread * fabs(worst->envelope.initial), swing_of(&worst->envelope));
    Voltage furthest = *worst;
    for (const mexp_envelope* row = envelopes->rows; row < envelopes->rows + envelopes->node_count; ++row) {
        const int is_further = is_max ? row->max > furthest.envelope.max : row->min < furthest.envelope.min;
        if (is_further && fabs(row->initial - worst->envelope.initial) <= spread) {
            furthest = voltage_of_row(envelopes, row, worst->swing);
        }
    }
    return furthest;
}
