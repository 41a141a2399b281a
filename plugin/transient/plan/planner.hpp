#pragma once

#include "system/problem.hpp"

namespace mexp {

struct Plan {
    Strategy strategy = Strategy::superpose;
    double gamma = 0;          ///< For that strategy.
    double wholeRunGamma = 0;  ///< For bases that serve the whole run.
    double marchGamma = 0;     ///< For marching, which takes over if the strategy's bases reach their cap.
    Index firstOrder = 0;
    Index mostOrder = 0;         ///< The cap of a basis that serves the whole run,
    Index mostStepOrder = 0;     ///< and of one that serves a step.
    Index mostFlooredOrder = 0;  ///< That of a step whose error falls only slowly, and would not fall at a smaller γ.
    bool mayRaiseFloor = false;  ///< See ErrorWeights::raisedFloor. A small circuit can be resolved in full.
    bool mayStall = false;       ///< A whole run's basis cannot grow until it is exact.
    Index slices = 1;            ///< That a march takes side by side,
    Index sliceSteps = 0;        ///< the breakpoints in each,
    Index mostLaneOrder = 0;     ///< and the caps of their steps' bases and of those that carry their states.
    Index mostCarryOrder = 0;
    bool isGammaFixed = false;
    double span = 0;
    double breakpoints = 0;  ///< Distinct ones.
    double memory = 0;       ///< The budget in bytes.
};

/// The cheapest strategy that fits the memory, from counts of breakpoints, signals and probes.
/// Throws Error if even marching does not fit.
[[nodiscard]] Plan makePlan(const Problem& problem);

/// About how many bytes one factorization takes.
[[nodiscard]] double factorBytes(const Problem& problem);

}  // namespace mexp
