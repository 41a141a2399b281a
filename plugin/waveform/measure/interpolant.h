/* The smooth curve through a vector's points. In C, as the headers of ngspice's front end are no C++. */
#ifndef MEXP_INTERPOLANT_H
#define MEXP_INTERPOLANT_H

#ifdef __cplusplus
extern "C" {
#endif

/* Between two breakpoints the points are samples of a smooth waveform. Each interval gets the polynomial through the
 * STENCIL nearest of them, each taken from the side that is smoother (ENO: Harten, Engquist, Osher and Chakravarthy,
 * 1987). Where its terms do not fall off to below `leeway`, the straight line is kept. */
enum { STENCIL = 6 };

typedef struct {
    const double* times;
    const double* values;
    int length;             /* at least 2 */
    const int* breakpoints; /* rising indices of points */
    int breakpoint_count;
    double leeway;
} Interpolant;

/* Times beyond the ends count as the ends, here and below. */
double interpolant_at(const Interpolant* curve, double time);

/* Of the curve, or of its square. */
double interpolant_integral(const Interpolant* curve, double from, double to, int is_squared);

/* Raises `peak`, a value at the time `at`, to the largest between the two times. A sign of -1 lowers it instead. */
void interpolant_peak(const Interpolant* curve, double from, double to, double sign, double* peak, double* at);

/* Where the curve meets `other`, or `level` if that is null, in the interval that holds `near`. */
double interpolant_crossing(const Interpolant* curve, const Interpolant* other, double level, double near);

#ifdef __cplusplus
}
#endif

#endif
