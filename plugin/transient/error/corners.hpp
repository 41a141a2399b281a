#pragma once

#include "waveform/signal.hpp"

namespace mexp {

/// What a signal's breakpoints do at most, which decides how strongly they ring a circuit.
struct SharpestCorner {
    double slope = 0;  ///< The greatest change of it.
    double jump = 0;
};

/// Between these times, from rest. An edge that is shorter than `sharpEdge` counts as a jump, and the slope of a tone
/// as if that were no faster than `fastestTone`.
[[nodiscard]] SharpestCorner sharpestCornerOf(const Signal& signal, double begin, double end, double sharpEdge,
                                              double fastestTone);

}  // namespace mexp
