#include "measure/curve.h"

#include <math.h>

/* The last term of a polynomial that is trusted is below this share of the others that bend it. */
static const double falling_share = 0.1;

/* Points beyond a breakpoint may change an interval's bend by this share. More shows that the vector has a corner. */
static const double corner_share = 0.25;

/* Halvings of an interval that find a time in it to rounding. */
enum { HALVINGS = 52 };

/* A polynomial in Newton's form. */
typedef struct {
    double nodes[ARC_POINTS];
    double terms[ARC_POINTS];
    int count;
} Arc;

static double arc_at(const Arc* arc, double time) {
    double value = 0;
    for (int k = arc->count - 1; k >= 0; --k) {
        value = value * (time - arc->nodes[k]) + arc->terms[k];
    }
    return value;
}

static double arc_slope(const Arc* arc, double time) {
    double value = 0;
    double slope = 0;
    for (int k = arc->count - 1; k >= 0; --k) {
        slope = slope * (time - arc->nodes[k]) + value;
        value = value * (time - arc->nodes[k]) + arc->terms[k];
    }
    return slope;
}

/* The index of the point at which the interval with this time begins. */
static int interval_of(const Curve* curve, double time) {
    int low = 0;
    for (int high = curve->length - 1; high - low > 1;) {
        const int middle = low + (high - low) / 2;
        *(curve->times[middle] <= time ? &low : &high) = middle;
    }
    return low;
}

/* The first and the last point of the smooth stretch that an interval lies in. */
static void find_stretch(const Curve* curve, int interval, int* first, int* last) {
    int low = -1;
    int high = curve->breakpoint_count;
    while (high - low > 1) {
        const int middle = low + (high - low) / 2;
        *(curve->breakpoints[middle] <= interval ? &low : &high) = middle;
    }
    *first = low >= 0 ? curve->breakpoints[low] : 0;
    *last = high < curve->breakpoint_count && curve->breakpoints[high] < curve->length ? curve->breakpoints[high]
                                                                                       : curve->length - 1;
}

/* One end of a run of points: differences[k] is the divided difference of the k + 1 points nearest to it. */
typedef struct {
    int point;
    double differences[ARC_POINTS];
} End;

/* The end of a run of `count` points, moved outwards by one. */
static End moved(const Curve* curve, const End* end, int direction, int count) {
    End next = {end->point + direction, {curve->values[end->point + direction]}};
    for (int k = 1; k <= count; ++k) {
        next.differences[k] = (next.differences[k - 1] - end->differences[k - 1]) /
                              (curve->times[next.point] - curve->times[next.point - direction * k]);
    }
    return next;
}

/* How far the terms from `first` on, and before `end`, move the middle of the arc's interval at most. */
static double size_of(const Arc* arc, int first, int end) {
    const double middle = (arc->nodes[0] + arc->nodes[1]) / 2;
    double factor = (middle - arc->nodes[0]) * (middle - arc->nodes[1]);
    double size = 0;
    for (int k = 2; k < end; ++k) {
        size += k >= first ? fabs(factor * arc->terms[k]) : 0;
        factor *= middle - arc->nodes[k];
    }
    return size;
}

/* A product of two vectors can bend by more than the leeway, so only the last terms are held to it. */
static int is_trusted(const Arc* arc, double leeway) {
    const int last = arc->count - 1;
    return size_of(arc, last, last + 1) <= falling_share * size_of(arc, 2, last) &&
           size_of(arc, last - 1, last) <= leeway;
}

/* Adds points at either end of those that the arc has, from `first` to `last`. */
static void extend(const Curve* curve, Arc* arc, End* left, End* right, int first, int last) {
    for (; arc->count < ARC_POINTS && (left->point > first || right->point < last); ++arc->count) {
        const int top = arc->count;
        const End earlier = left->point > first ? moved(curve, left, -1, top) : *left;
        const End later = right->point < last ? moved(curve, right, 1, top) : *right;
        const int goes_left = right->point == last ||
                              (left->point > first && fabs(earlier.differences[top]) <= fabs(later.differences[top]));
        const End* taken = goes_left ? &earlier : &later;
        *(goes_left ? left : right) = *taken;
        arc->nodes[top] = curve->times[taken->point];
        arc->terms[top] = left->differences[top] = right->differences[top] = taken->differences[top];
    }
}

static Arc arc_of(const Curve* curve, int interval) {
    const double* times = curve->times + interval;
    const double* values = curve->values + interval;
    const double slope = times[1] > times[0] ? (values[1] - values[0]) / (times[1] - times[0]) : 0;
    Arc arc = {{times[0], times[1]}, {values[0], slope}, 2};
    End left = {interval, {values[0], slope}};
    End right = {interval + 1, {values[1], slope}};
    int first = 0;
    int last = 0;
    find_stretch(curve, interval, &first, &last);
    extend(curve, &arc, &left, &right, first, last);
    if (is_trusted(&arc, curve->leeway)) {
        return arc;
    }
    /* The breakpoints around a short stretch may be those of a source that this vector does not feel. */
    const int own = arc.count;
    extend(curve, &arc, &left, &right, 0, curve->length - 1);
    if (!is_trusted(&arc, curve->leeway) || !(size_of(&arc, own, arc.count) <= corner_share * size_of(&arc, 2, own))) {
        arc.count = 2;
    }
    return arc;
}

static double within_ends(const Curve* curve, double time) {
    return fmin(fmax(time, curve->times[0]), curve->times[curve->length - 1]);
}

double curve_at(const Curve* curve, double time) {
    const Arc arc = arc_of(curve, interval_of(curve, time));
    return arc_at(&arc, within_ends(curve, time));
}

/* By Gauss's rule of three points in each interval. */
double curve_integral(const Curve* curve, double from, double to, int is_squared) {
    const double places[] = {0.5 - sqrt(0.15), 0.5, 0.5 + sqrt(0.15)};
    const double weights[] = {5.0 / 18, 8.0 / 18, 5.0 / 18};
    double sum = 0;
    for (int k = interval_of(curve, from); k + 1 < curve->length && curve->times[k] < to; ++k) {
        const Arc arc = arc_of(curve, k);
        const double begin = fmax(from, curve->times[k]);
        const double length = fmax(fmin(to, curve->times[k + 1]) - begin, 0);
        for (int node = 0; node < 3; ++node) {
            const double value = arc_at(&arc, begin + places[node] * length);
            sum += weights[node] * length * (is_squared ? value * value : value);
        }
    }
    return sum;
}

/* Where sign * arc is largest between the two times, within which its slope changes sign once at most. */
static double top_of(const Arc* arc, double sign, double begin, double end) {
    if (sign * arc_slope(arc, begin) <= 0 || sign * arc_slope(arc, end) >= 0) {
        return sign * arc_at(arc, begin) > sign * arc_at(arc, end) ? begin : end;
    }
    for (int k = 0; k < HALVINGS; ++k) {
        const double middle = (begin + end) / 2;
        *(sign * arc_slope(arc, middle) > 0 ? &begin : &end) = middle;
    }
    return end;
}

void curve_peak(const Curve* curve, double from, double to, double sign, double* peak, double* at) {
    const double rounding = 1e-13;
    for (int k = interval_of(curve, from); k + 1 < curve->length && curve->times[k] < to; ++k) {
        const double begin = fmax(from, curve->times[k]);
        const double end = fmin(to, curve->times[k + 1]);
        if (begin > end || fmax(sign * curve->values[k], sign * curve->values[k + 1]) + curve->leeway <= sign * *peak) {
            continue;
        }
        const Arc arc = arc_of(curve, k);
        const double time = top_of(&arc, sign, begin, end);
        const double value = arc_at(&arc, time);
        if (!(sign * value <= sign * *peak + rounding * fabs(value))) {
            *peak = value;
            *at = time;
        }
    }
}

double curve_crossing(const Curve* curve, const Curve* other, double level, double near) {
    const int interval = interval_of(curve, near);
    const Arc arc = arc_of(curve, interval);
    const Arc second = other ? arc_of(other, interval) : (Arc){{0}, {level}, 1};
    double begin = curve->times[interval];
    double end = curve->times[interval + 1];
    const double first_gap = arc_at(&arc, begin) - arc_at(&second, begin);
    if (!(first_gap * (arc_at(&arc, end) - arc_at(&second, end)) < 0)) {
        return near;
    }
    for (int k = 0; k < HALVINGS; ++k) {
        const double middle = (begin + end) / 2;
        *(first_gap * (arc_at(&arc, middle) - arc_at(&second, middle)) > 0 ? &begin : &end) = middle;
    }
    return end;
}
