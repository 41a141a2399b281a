#pragma once

#include <array>
#include <cmath>
#include <complex>

namespace mexp {

/// exp z, (exp z - 1) / z and (exp z - 1 - z) / z², without cancellation near 0.
template <class Number>
[[nodiscard]] std::array<Number, 3> phiFunctions(Number z) {
    constexpr double seriesRadiusSquared = 0.25;
    constexpr int lastFactor = 16;  // 0.5^15 / 17! is far below rounding
    if (std::norm(z) < seriesRadiusSquared) {
        Number sum = 1;
        for (int k = lastFactor; k > 2; --k) {
            sum = 1.0 + z * sum * (1.0 / k);
        }
        const Number first = 1.0 + z * sum * 0.5;
        return {1.0 + z * first, first, sum * 0.5};
    }
    constexpr double diedOut = -200;  // stopping short of underflow keeps denormals out of the states
    const Number decay = std::real(z) < diedOut ? Number(0) : std::exp(z);
    const Number inverse = 1.0 / z;
    const Number first = (decay - 1.0) * inverse;
    return {decay, first, (first - 1.0) * inverse};
}

}  // namespace mexp
