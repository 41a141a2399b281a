#pragma once

#include <vector>

#include "transient/tolerance/relaxation.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {

/// What a run may cost, in the units of CostModel.
struct Budgets {
    double brief = 0;     ///< Always spent on mexp_tol.
    double baseline = 0;  ///< Spent on it if it can be met: what the trapezoidal rule takes at TSTEP.
    double fair = 0;      ///< Spent to spare the user a warning, where each halving of the step gains little.
    double patient = 0;   ///< Spent on a march that would spare it, or behind shocks.
    double ceiling = 0;   ///< Spent on reltol.
    double ofWaves = 0;   ///< Spent on a march, where the fixed step would warn of errors of phase.

    /// Beyond this, even a strategy that is asked for gives way.
    [[nodiscard]] double forced() const { return defaults::allowanceGrowth * ofWaves; }
};

/// A jump of a source, or an edge that is far shorter than the fixed step.
struct Shock {
    double time = 0;
    double length = 0;
};

/// How the fixed step goes about a run.
struct SlicePlan {
    Index count = 0;  ///< Side by side; 0 if the run may not take the fixed step.
    bool comesFirst = false;
    double step = 0;         ///< That it tries first.
    double grid = 0;         ///< All breakpoints lie on its multiples; 0 if they share none that a step could divide.
    Index mostSteps = 0;     ///< Of a batch,
    Index mostOrder = 0;     ///< and the cap of a model that carries a slice's state.
    Index signPatterns = 1;  ///< Under which the ringing behind the sources' corners is looked for.
    std::vector<Shock> shocks = {};  ///< In order; none if there are too many to give each finer steps.
};

struct Plan {
    Strategy strategy = Strategy::superpose;
    double gamma = 0;          ///< For that strategy.
    double wholeRunGamma = 0;  ///< For bases that serve the whole run.
    double marchGamma = 0;     ///< For marching, which takes over if the strategy's bases reach their cap.
    Index firstOrder = 0;
    Index mostOrder = 0;         ///< The cap of a basis that serves the whole run,
    Index mostStepOrder = 0;     ///< and of one that serves a step.
    Index mostRelaxedOrder = 0;  ///< That of a step whose error falls only slowly, and would not fall at a smaller γ.
    bool mayStall = false;       ///< A whole run's basis cannot grow until it is exact.
    Leeway leeway;
    SlicePlan slices;
    Budgets budgets;
    bool isGammaFixed = false;
    double span = 0;
    double breakpoints = 0;  ///< Distinct ones.
    int ranks = 1;           ///< That share the run.
    int threads = 1;         ///< Those of each rank,
    double memory = 0;       ///< and its budget in bytes.
    double cost = 0;         ///< Of what comes first.

    [[nodiscard]] double firstGamma() const {
        return slices.comesFirst ? slices.step / defaults::gammasPerStep : gamma;
    }
};

}  // namespace mexp
