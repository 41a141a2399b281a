#include "waveform/measure/interpolant.h"

#include <math.h>

/* The last term of a polynomial that is trusted is below this share of the others that bend it. */
static const double falling_share = 0.1;

/* Points beyond a breakpoint may change an interval's bend by this share. More shows that the vector has a corner. */
static const double corner_share = 0.25;

/* Halvings of an interval that find a time in it to rounding. */
enum { HALVINGS = 52 };

/* A polynomial in Newton's form. */
typedef struct {
    double nodes[STENCIL];
    double terms[STENCIL];
    int count;
} Polynomial;

static double polynomial_at(const Polynomial* polynomial, double time) {
    double value = 0;
    for (int k = polynomial->count - 1; k >= 0; --k) {
        value = value * (time - polynomial->nodes[k]) + polynomial->terms[k];
    }
    return value;
}

static double polynomial_slope(const Polynomial* polynomial, double time) {
    double value = 0;
    double slope = 0;
    for (int k = polynomial->count - 1; k >= 0; --k) {
        slope = slope * (time - polynomial->nodes[k]) + value;
        value = value * (time - polynomial->nodes[k]) + polynomial->terms[k];
    }
    return slope;
}

/* The index of the point at which the interval with this time begins. */
static int interval_of(const Interpolant* curve, double time) {
    int low = 0;
    for (int high = curve->length - 1; high - low > 1;) {
        const int middle = low + (high - low) / 2;
        *(curve->times[middle] <= time ? &low : &high) = middle;
    }
    return low;
}

/* The first and the last point of the smooth stretch that an interval lies in. */
static void find_stretch(const Interpolant* curve, int interval, int* first, int* last) {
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
    double differences[STENCIL];
} End;

/* The end of a run of `count` points, moved outwards by one. */
static End moved(const Interpolant* curve, const End* end, int direction, int count) {
    End next = {end->point + direction, {curve->values[end->point + direction]}};
    for (int k = 1; k <= count; ++k) {
        next.differences[k] = (next.differences[k - 1] - end->differences[k - 1]) /
                              (curve->times[next.point] - curve->times[next.point - direction * k]);
    }
    return next;
}

/* How far the terms from `first` on, and before `end`, move the middle of the polynomial's interval at most. */
static double size_of(const Polynomial* polynomial, int first, int end) {
    const double middle = (polynomial->nodes[0] + polynomial->nodes[1]) / 2;
    double factor = (middle - polynomial->nodes[0]) * (middle - polynomial->nodes[1]);
    double size = 0;
    for (int k = 2; k < end; ++k) {
        size += k >= first ? fabs(factor * polynomial->terms[k]) : 0;
        factor *= middle - polynomial->nodes[k];
    }
    return size;
}

/* A product of two vectors can bend by more than the leeway, so only the last terms are held to it. */
static int is_trusted(const Polynomial* polynomial, double leeway) {
    const int last = polynomial->count - 1;
    return size_of(polynomial, last, last + 1) <= falling_share * size_of(polynomial, 2, last) &&
           size_of(polynomial, last - 1, last) <= leeway;
}

/* Adds points at either end of those that the polynomial has, from `first` to `last`. */
static void extend(const Interpolant* curve, Polynomial* polynomial, End* left, End* right, int first, int last) {
    for (; polynomial->count < STENCIL && (left->point > first || right->point < last); ++polynomial->count) {
        const int top = polynomial->count;
        const End earlier = left->point > first ? moved(curve, left, -1, top) : *left;
        const End later = right->point < last ? moved(curve, right, 1, top) : *right;
        const int goes_left = right->point == last ||
                              (left->point > first && fabs(earlier.differences[top]) <= fabs(later.differences[top]));
        const End* taken = goes_left ? &earlier : &later;
        *(goes_left ? left : right) = *taken;
        polynomial->nodes[top] = curve->times[taken->point];
        polynomial->terms[top] = left->differences[top] = right->differences[top] = taken->differences[top];
    }
}

static Polynomial polynomial_of(const Interpolant* curve, int interval) {
    const double* times = curve->times + interval;
    const double* values = curve->values + interval;
    const double slope = times[1] > times[0] ? (values[1] - values[0]) / (times[1] - times[0]) : 0;
    Polynomial polynomial = {{times[0], times[1]}, {values[0], slope}, 2};
    End left = {interval, {values[0], slope}};
    End right = {interval + 1, {values[1], slope}};
    int first = 0;
    int last = 0;
    find_stretch(curve, interval, &first, &last);
    extend(curve, &polynomial, &left, &right, first, last);
    if (is_trusted(&polynomial, curve->leeway)) {
        return polynomial;
    }
    /* The breakpoints around a short stretch may be those of a source that this vector does not feel. */
    const int own = polynomial.count;
    extend(curve, &polynomial, &left, &right, 0, curve->length - 1);
    if (!is_trusted(&polynomial, curve->leeway) ||
        !(size_of(&polynomial, own, polynomial.count) <= corner_share * size_of(&polynomial, 2, own))) {
        polynomial.count = 2;
    }
    return polynomial;
}

static double within_ends(const Interpolant* curve, double time) {
    return fmin(fmax(time, curve->times[0]), curve->times[curve->length - 1]);
}

double interpolant_at(const Interpolant* curve, double time) {
    const Polynomial polynomial = polynomial_of(curve, interval_of(curve, time));
    return polynomial_at(&polynomial, within_ends(curve, time));
}

/* By Gauss's rule of three points in each interval. */
double interpolant_integral(const Interpolant* curve, double from, double to, int is_squared) {
    const double places[] = {0.5 - sqrt(0.15), 0.5, 0.5 + sqrt(0.15)};
    const double weights[] = {5.0 / 18, 8.0 / 18, 5.0 / 18};
    double sum = 0;
    for (int k = interval_of(curve, from); k + 1 < curve->length && curve->times[k] < to; ++k) {
        const Polynomial polynomial = polynomial_of(curve, k);
        const double begin = fmax(from, curve->times[k]);
        const double length = fmax(fmin(to, curve->times[k + 1]) - begin, 0);
        for (int node = 0; node < 3; ++node) {
            const double value = polynomial_at(&polynomial, begin + places[node] * length);
            sum += weights[node] * length * (is_squared ? value * value : value);
        }
    }
    return sum;
}

/* Where sign * polynomial is largest between the two times, within which its slope changes sign once at most. */
static double top_of(const Polynomial* polynomial, double sign, double begin, double end) {
    if (sign * polynomial_slope(polynomial, begin) <= 0 || sign * polynomial_slope(polynomial, end) >= 0) {
        return sign * polynomial_at(polynomial, begin) > sign * polynomial_at(polynomial, end) ? begin : end;
    }
    for (int k = 0; k < HALVINGS; ++k) {
        const double middle = (begin + end) / 2;
        *(sign * polynomial_slope(polynomial, middle) > 0 ? &begin : &end) = middle;
    }
    return end;
}

void interpolant_peak(const Interpolant* curve, double from, double to, double sign, double* peak, double* at) {
    const double rounding = 1e-13;
    for (int k = interval_of(curve, from); k + 1 < curve->length && curve->times[k] < to; ++k) {
        const double begin = fmax(from, curve->times[k]);
        const double end = fmin(to, curve->times[k + 1]);
        if (begin > end || fmax(sign * curve->values[k], sign * curve->values[k + 1]) + curve->leeway <= sign * *peak) {
            continue;
        }
        const Polynomial polynomial = polynomial_of(curve, k);
        const double time = top_of(&polynomial, sign, begin, end);
        const double value = polynomial_at(&polynomial, time);
        if (!(sign * value <= sign * *peak + rounding * fabs(value))) {
            *peak = value;
            *at = time;
        }
    }
}

double interpolant_crossing(const Interpolant* curve, const Interpolant* other, double level, double near) {
    const int interval = interval_of(curve, near);
    const Polynomial polynomial = polynomial_of(curve, interval);
    const Polynomial second = other ? polynomial_of(other, interval) : (Polynomial){{0}, {level}, 1};
    double begin = curve->times[interval];
    double end = curve->times[interval + 1];
    const double first_gap = polynomial_at(&polynomial, begin) - polynomial_at(&second, begin);
    if (!(first_gap * (polynomial_at(&polynomial, end) - polynomial_at(&second, end)) < 0)) {
        return near;
    }
    for (int k = 0; k < HALVINGS; ++k) {
        const double middle = (begin + end) / 2;
        *(first_gap * (polynomial_at(&polynomial, middle) - polynomial_at(&second, middle)) > 0 ? &begin : &end) =
            middle;
    }
    return end;
}
