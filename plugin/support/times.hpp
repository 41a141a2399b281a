#pragma once

#include <limits>

namespace mexp {

inline constexpr double never = std::numeric_limits<double>::infinity();

/// The last time that differs from `time` by rounding alone. Breakpoints up to it are one breakpoint.
[[nodiscard]] inline double withinRounding(double time) {
    return time * (1 + 16 * std::numeric_limits<double>::epsilon());
}

/// No point is written nearer to another than this share of its time, which is some hundred roundings.
inline constexpr double timeResolution = 1e-13;

}  // namespace mexp
