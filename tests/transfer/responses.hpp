#pragma once

#include <algorithm>

#include "reference/builder.hpp"
#include "transfer/rational.hpp"

namespace mexp::testing {

using Gain = std::complex<long double>;

inline Gain responseOf(const transfer::Roots& roots, Gain s) {
    const auto factorOf = [&](Gain root) { return root.imag() == 0 ? s - root : (s - root) * (s - std::conj(root)); };
    Gain gain = roots.gain;
    for (const auto zero : roots.zeros) {
        gain *= factorOf(zero);
    }
    for (const auto pole : roots.poles) {
        gain /= factorOf(pole);
    }
    return gain;
}

/// From the lowest power on.
inline Gain polynomialAt(const std::vector<double>& coefficients, Gain x) {
    Gain value = 0;
    std::for_each(coefficients.rbegin(), coefficients.rend(), [&](long double one) { value = value * x + one; });
    return value;
}

inline double shareBetween(Gain found, Gain expected) {
    return static_cast<double>(std::abs(found / expected - 1.0L));
}

}  // namespace mexp::testing
