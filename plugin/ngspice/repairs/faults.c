/* An end to a crash of ngspice's own in `.plot`. It serves every method, and changes nothing that ran. */
#include "base/base.h"

/* ft_agraf counts its grid lines from 0 in an int, in units of a tenth to a whole of the range. */
void mexp_widen_plot_range(double* limits) {
    const double largest = DBL_MAX / 100;
    limits[0] = fmin(fmax(limits[0], -largest), largest);
    limits[1] = fmax(fmin(limits[1], largest), limits[0]);
    const double unit = pow(10, floor(log10(limits[1] - limits[0])));
    const double low = floor(limits[0] / unit);
    const double high = ceil(limits[1] / unit);
    const double most_lines = 12;
    if (fmax(-low, high) * (high - low == 1 ? 10 : 1) + most_lines <= INT_MAX) {
        return;
    }
    const double margin = fabs(limits[0]) > DBL_MIN / DBL_EPSILON ? 0.1 * fabs(limits[0]) : 1;
    limits[0] -= margin;
    limits[1] += margin;
}
