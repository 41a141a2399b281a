#pragma once

#include <complex>
#include <span>
#include <vector>

#include "mexp/circuit.hpp"

namespace mexp {

/// A signal between two corners. With τ = t - begin, and the signal's rates s,
///     f(t) = value + slope τ + Re Σ amplitudes[k] exp(s[k] τ).
struct Piece {
    double begin = 0;
    double end = 0;  ///< Greater than begin; infinite for the last piece.
    double value = 0;
    double slope = 0;
    double jump = 0;  ///< f(begin+) - f(begin-); exactly 0 where the waveform is continuous.
    std::vector<std::complex<double>> amplitudes;  ///< One per rate.
};

/// A scalar function of time t >= 0, made of pieces. Periodic corners are computed, not stored. Cheap to copy.
class Signal {
public:
    /// The piece with begin <= t < end, for t >= 0, in O(log corners). The first piece begins at 0 and its jump is
    /// from initialValue(). pieceAt(p.end).begin == p.end exactly, and no corner is ever skipped.
    [[nodiscard]] Piece pieceAt(double time) const;

    /// The value that the operating point sees: f(0-).
    [[nodiscard]] double initialValue() const;

    /// f(t-), and initialValue() at 0.
    [[nodiscard]] double valueBefore(double time) const;

    /// The complex rates of its exponential terms. A conjugate is implied, not listed. Empty if piecewise linear.
    [[nodiscard]] std::span<const std::complex<double>> rates() const;

    /// About how many corners lie in (0, stop), found without visiting periodic ones.
    [[nodiscard]] double cornerCount(double stop) const;

    /// The shortest time before `stop` over which it changes: a sloped piece's length, or 1 / |rate|.
    /// Vertical edges do not count. Infinite if there is none.
    [[nodiscard]] double shortestEdge(double stop) const;
};

}  // namespace mexp
