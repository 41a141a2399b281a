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
    int ranks = 1;           ///< That share the run.
    int threads = 1;         ///< Those of each rank,
    double memory = 0;       ///< and its budget in bytes.
    double cost = 0;         ///< Only for comparing plans.
};

}  // namespace mexp
