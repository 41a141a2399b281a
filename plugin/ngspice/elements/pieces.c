/* The plugin has no part in these, and may not be loaded. */
#include "elements/elements.h"

size_t rank_in(const Table* table, double value) {
    size_t low = 0;
    for (size_t high = table->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (table->first[middle * table->stride] <= value) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* Of the line through (time, value) pairs, which is level beyond them. */
static Piece polyline_piece(const double* points, size_t count, double time) {
    const size_t rank = rank_in(&(Table){points, count, 2}, time);
    if (rank == 0 || rank == count) {
        return rank == 0 ? (Piece){points[1], 0, points[0]} : (Piece){points[2 * count - 1], 0, INFINITY};
    }
    const double* left = points + 2 * (rank - 1);
    const double slope = (left[3] - left[1]) / (left[2] - left[0]);
    return (Piece){left[1] + slope * (time - left[0]), slope, left[2]};
}

static Piece pulse_piece(const double* parameters, double time) {
    enum { LOW, HIGH, DELAY, RISE, FALL, WIDTH, PERIOD, LENGTH };
    const double* p = parameters;
    const double since = time - p[DELAY];
    if (since < 0 || since >= p[LENGTH]) {
        return (Piece){p[LOW], 0, since < 0 ? p[DELAY] : INFINITY};
    }
    const double base = p[PERIOD] * floor(since / p[PERIOD]);
    const double points[] = {0,     p[LOW], p[RISE], p[HIGH], p[RISE] + p[WIDTH], p[HIGH], p[RISE] + p[WIDTH] + p[FALL],
                             p[LOW]};
    Piece piece = polyline_piece(points, NUMELEMS(points) / 2, since - base);
    piece.end = p[DELAY] + fmin(base + fmin(piece.end, p[PERIOD]), p[LENGTH]);
    return piece;
}

static Piece pwl_piece(const mexp_waveform* waveform, double time) {
    const double last = waveform->points[2 * waveform->point_count - 2];
    double shift = waveform->parameters[0];
    if (waveform->parameters[1] >= 0 && time - shift >= last) {
        const double period = last - waveform->points[2 * (size_t)waveform->parameters[1]];
        shift += period * (floor((time - shift - last) / period) + 1);
    }
    Piece piece = polyline_piece(waveform->points, waveform->point_count, time - shift);
    piece.end = isinf(piece.end) && waveform->parameters[1] >= 0 ? time : piece.end + shift;
    return piece;
}

static Piece curved_piece(double time, double one_breakpoint, double another) {
    return (Piece){NAN, NAN,
                   fmin(one_breakpoint > time ? one_breakpoint : INFINITY, another > time ? another : INFINITY)};
}

Piece piece_at(const mexp_waveform* waveform, double time) {
    const double* parameters = waveform->parameters;
    switch (waveform->kind) {
        case MEXP_PULSE:
            return pulse_piece(parameters, time);
        case MEXP_PWL:
            return pwl_piece(waveform, time);
        case MEXP_SIN:
            return curved_piece(time, parameters[3], 0);
        case MEXP_EXP:
            return curved_piece(time, parameters[2], parameters[4]);
        case MEXP_AM:
            return curved_piece(time, parameters[4], 0);
        default:
            return curved_piece(time, 0, 0);
    }
}

/* It sets each breakpoint on reaching the one before, as the deck has it. So it loses the thread at a delay, at a
 * repetition, at a vertical edge, and before time 0. */
int is_followed_by_ngspice(const mexp_waveform* waveform) {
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
