#pragma once

#include <cstddef>

namespace mexp {

/// The inner loops of modal evaluation, on a state (q, α, β) of `rows` rows each.
///
/// A complex factor z on rows (k, k + 1) is stored as two arrays, straight = (Re z, Re z) and crossed = (-Im z, Im z),
/// so that (z q)[k] = straight[k] q[k] + crossed[k] q[k ^ 1]. A real row's crossed entry is 0.

/// `rows` must be a multiple of this.
inline constexpr std::ptrdiff_t rowsPerGroup = 4;

/// q <- decay q + first α + second β, α <- α + step β. `factors` holds the six arrays of the three factors in turn.
/// `to` may be `from`.
void advanceModes(std::ptrdiff_t rows, const double* factors, double step, const double* from, double* to);

struct CurvatureSums {
    double first = 0;
    double second = 0;
};

/// Two weighted sums of |q''| = |rate (rate q + α) + β|. `weights` holds two arrays; `forcing` holds α and β.
CurvatureSums sumCurvatures(std::ptrdiff_t rows, const double* rates, const double* weights, const double* modes,
                            const double* forcing);

}  // namespace mexp
