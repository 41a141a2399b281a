/* An end to a hang of ngspice 39's own. It serves every method, and changes nothing that ran. */
#include "base/base.h"

/* VSRCload tries a repeating PWL's periods in turn until one holds the time. None does if the period is 0, or if
 * rounding leaves a gap between two. It has the last value ready for then. */
int mexp_pwl_may_reach(double time, double shift, double first_time, double repeat_time) {
    const double rounding = 16 * DBL_EPSILON;
    return shift > 0 && shift + MIN(MIN(first_time, repeat_time), 0) <= time + rounding * (fabs(time) + shift);
}
