#include "transient/error/corners.hpp"

#include <algorithm>
#include <cmath>

#include "support/matrix.hpp"

namespace mexp {
namespace {

double slopeOf(const Piece& piece, std::span<const Complex> rates, double since, double fastest) {
    double slope = piece.slope;
    for (std::size_t k = 0; k < piece.amplitudes.size(); ++k) {
        slope += (piece.amplitudes[k] * rates[k] * std::exp(rates[k] * since)).real() *
                 std::min(1.0, fastest / std::abs(rates[k]));
    }
    return slope;
}

}  // namespace

SharpestCorner sharpestCornerOf(const Signal& signal, double begin, double end, double sharpEdge, double fastestTone) {
    SharpestCorner sharpest;
    double before = 0;
    signal.forEachDistinctPiece(begin, end, [&](const Piece& piece) {
        const double length = std::min(piece.end, end) - piece.begin;
        const bool isSharp = length < sharpEdge;
        sharpest.jump = std::max(sharpest.jump, std::abs(piece.jump + (isSharp ? piece.slope * length : 0)));
        if (!isSharp) {
            sharpest.slope =
                std::max(sharpest.slope, std::abs(slopeOf(piece, signal.rates(), 0, fastestTone) - before));
            before = slopeOf(piece, signal.rates(), length, fastestTone);
        }
    });
    return sharpest;
}

}  // namespace mexp
