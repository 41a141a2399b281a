/* The smooth curve through a vector's points. It knows nothing of ngspice. */
#ifndef MEXP_CURVE_H
#define MEXP_CURVE_H

/* Between two breakpoints the points are samples of a smooth waveform. Each interval gets the polynomial through the
 * ARC_POINTS nearest of them, each taken from the side that is smoother (ENO: Harten, Engquist, Osher and Chakravarthy,
 * 1987). Where its terms do not fall off to below `leeway`, the straight line is kept. */
enum { ARC_POINTS = 6 };

typedef struct {
    const double* times;
    const double* values;
    int length;             /* at least 2 */
    const int* breakpoints; /* rising indices of points */
    int breakpoint_count;
    double leeway;
} Curve;

/* Times beyond the ends count as the ends, here and below. */
double curve_at(const Curve* curve, double time);

/* Of the curve, or of its square. */
double curve_integral(const Curve* curve, double from, double to, int is_squared);

/* Raises `peak`, a value at the time `at`, to the largest between the two times. A sign of -1 lowers it instead. */
void curve_peak(const Curve* curve, double from, double to, double sign, double* peak, double* at);

/* Where the curve meets `other`, or `level` if that is null, in the interval that holds `near`. */
double curve_crossing(const Curve* curve, const Curve* other, double level, double near);

#endif
