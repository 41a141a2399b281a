#pragma once

#include <cmath>
#include <cstddef>

namespace mexp {

/// Term k of a sequence that covers [0, 1) evenly and has no period: the fractions of the golden ratio's multiples.
[[nodiscard]] inline double scattered(std::ptrdiff_t k) {
    constexpr double goldenRatio = 0.6180339887498949;
    const double turns = static_cast<double>(k) * goldenRatio;
    return turns - std::floor(turns);
}

}  // namespace mexp
