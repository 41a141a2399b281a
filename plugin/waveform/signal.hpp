#pragma once

#include <complex>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "mexp/circuit.hpp"

namespace mexp {

/// A signal between two breakpoints. With τ = t - begin, and the signal's rates s,
///     f(t) = value + slope τ + Re Σ amplitudes[k] exp(s[k] τ).
struct Piece {
    double begin = 0;
    double end = 0;  ///< Greater than begin; infinite for the last piece.
    double value = 0;
    double slope = 0;
    double jump = 0;  ///< f(begin+) - f(begin-); exactly 0 where the waveform is continuous.
    std::vector<std::complex<double>> amplitudes;  ///< One per rate.

    /// By more than rounding.
    [[nodiscard]] bool jumps() const { return std::abs(jump) > 1e-9; }
};

/// A scalar function of time t >= 0, made of pieces. Periodic breakpoints are computed, not stored. Cheap to copy.
class Signal {
public:
    /// What a kind of waveform implements. The members mean what Signal's do.
    class Shape {
    public:
        virtual ~Shape() = default;
        [[nodiscard]] virtual Piece pieceAt(double time) const = 0;
        [[nodiscard]] virtual double valueBefore(double time) const = 0;
        [[nodiscard]] virtual std::span<const std::complex<double>> rates() const = 0;
        [[nodiscard]] virtual double breakpointCount(double stop) const = 0;
        [[nodiscard]] virtual double shortestEdge(double stop) const = 0;
        [[nodiscard]] virtual bool changesBefore(double stop) const = 0;

        /// So many pieces from the first on include every one there is, but for its time.
        [[nodiscard]] virtual std::int64_t distinctPieces() const = 0;
    };

    explicit Signal(std::shared_ptr<const Shape> shape) : shape_(std::move(shape)) {}

    /// The piece with begin <= t < end, for t >= 0, in O(log breakpoints). The first piece begins at 0 and its jump is
    /// from initialValue(). pieceAt(p.end).begin == p.end exactly, and no breakpoint is ever skipped.
    [[nodiscard]] Piece pieceAt(double time) const { return shape_->pieceAt(time); }

    /// The value that the operating point sees: f(0-).
    [[nodiscard]] double initialValue() const { return shape_->valueBefore(0); }

    /// f(t-), and initialValue() at 0.
    [[nodiscard]] double valueBefore(double time) const { return shape_->valueBefore(time); }

    /// The complex rates of its exponential terms. A conjugate is implied, not listed. Empty if piecewise linear.
    [[nodiscard]] std::span<const std::complex<double>> rates() const { return shape_->rates(); }

    /// About how many breakpoints lie in (0, stop), found without visiting periodic ones.
    [[nodiscard]] double breakpointCount(double stop) const { return shape_->breakpointCount(stop); }

    /// The shortest time before `stop` over which it changes: a sloped piece's length, or 1 / |rate|.
    /// Vertical edges do not count. Infinite if there is none.
    [[nodiscard]] double shortestEdge(double stop) const { return shape_->shortestEdge(stop); }

    /// Whether it ever leaves initialValue() before `stop`.
    [[nodiscard]] bool changesBefore(double stop) const { return shape_->changesBefore(stop); }

    /// Calls `visit` for each piece between two times, but stops once they only repeat.
    template <class Visit>
    void forEachDistinctPiece(double time, double stop, const Visit& visit) const {
        for (std::int64_t k = 0, most = shape_->distinctPieces(); k <= most && time < stop; ++k) {
            const Piece piece = pieceAt(time);
            visit(piece);
            time = piece.end;
        }
    }

    /// Whether it has a vertical edge before `stop`.
    [[nodiscard]] bool jumpsBefore(double stop) const {
        bool jumps = false;
        forEachDistinctPiece(0, stop, [&](const Piece& piece) { jumps = jumps || piece.jumps(); });
        return jumps;
    }

private:
    std::shared_ptr<const Shape> shape_;
};

}  // namespace mexp
