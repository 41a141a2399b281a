#pragma once

#include <vector>

#include "support/matrix.hpp"

namespace mexp {

/// The written probes over equal steps, less their values at rest, as a cubic on each. The last step may be shorter.
struct Cubics {
    double begin = 0;
    double step = 0;
    double end = 0;
    Matrix points;  ///< A column for each step, with the four Bézier points of one probe after the other.
    std::vector<char> beginsAtBreakpoint;  ///< For each step.
};

/// What there is to write of a batch of the fixed step. Its values are the written probes'.
struct CubicSpan {
    double firstTime = 0;  ///< Of the run. It is the span's begin or its end, or lies outside.
    double begin = 0;
    double end = 0;
    std::vector<Cubics> slices;  ///< None if it lies before the first time.
    Vector restValues;
    Vector beginValues;  ///< Just before the begin.
    Vector endValues;
    Vector lineWeights;
};

}  // namespace mexp
