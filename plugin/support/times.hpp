#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>

namespace mexp {

inline constexpr double never = std::numeric_limits<double>::infinity();

/// The last time that differs from `time` by rounding alone. Breakpoints up to it are one breakpoint.
[[nodiscard]] inline double withinRounding(double time) {
    return time * (1 + 16 * std::numeric_limits<double>::epsilon());
}

/// How many steps it takes to get from one time to another. The last may be a part of one, but no sliver.
[[nodiscard]] inline std::ptrdiff_t stepsBetween(double begin, double end, double step) {
    const double sliver = std::max(1e-6, 4 * (withinRounding(end) - end) / step);
    return end > begin ? std::max<std::ptrdiff_t>(1, std::llround(std::ceil((end - begin) / step - sliver))) : 0;
}

/// But for the drift of summed steps.
[[nodiscard]] inline bool isMultiple(double time, double unit) {
    return std::abs(std::remainder(time, unit)) <= 1e-6 * unit;
}

/// No point is written nearer to another than this share of its time, which is some hundred roundings.
inline constexpr double timeResolution = 1e-13;

}  // namespace mexp
