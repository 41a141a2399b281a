#pragma once

#include "transient/problem.hpp"

namespace mexp {

struct Plan {
    Strategy strategy = Strategy::superpose;
    double gamma = 0;          ///< For that strategy.
    double wholeRunGamma = 0;  ///< For bases that serve the whole run.
    double marchGamma = 0;     ///< For marching, which takes over if the strategy's bases reach their cap.
    Index firstDimension = 0;
    Index mostDimension = 0;     ///< The cap of a basis that serves the whole run,
    Index mostMarching = 0;      ///< and of one that serves a step.
    Index mostOnPlateau = 0;     ///< That of a step whose error falls only slowly, and would not fall at a smaller γ.
    bool mayRaiseFloor = false;  ///< See Swings::quietFloor. A small circuit can be resolved in full.
    double corners = 0;          ///< Distinct ones.
    double memory = 0;           ///< The budget in bytes.
};

/// The cheapest strategy that fits the memory, from counts of corners, signals and probes.
/// Throws Error if even marching does not fit.
[[nodiscard]] Plan makePlan(const Problem& problem);

/// About how many bytes one factorization takes.
[[nodiscard]] double factorBytes(const Problem& problem);

}  // namespace mexp
