#pragma once

#include <span>
#include <vector>

#include "transient/error/error_estimate.hpp"
#include "transient/tolerance/tolerance.hpp"

namespace mexp {

/// What the windows so far have shown of a run's state.
struct StateRecord {
    StateScale largest;  ///< The largest response.
    Vector gains;        ///< How strongly each probe has been seen to answer a state of norm 1.
};

/// 1 over what each error may be in one window.
struct Criteria {
    double margin = 0;
    Vector probes;
    StateScale state;  ///< Of the state that is handed on; 0 if none is.

    /// max(energy · state.energy, volts · state.volts, amps · state.amps)
    [[nodiscard]] double weigh(const StateScale& error) const;
};

/// `windows` is the number of windows like this one that hand on their state; 0 if this one does not.
[[nodiscard]] Criteria criteriaOf(const Problem& problem, const Tolerance& tolerance, const StateRecord& states,
                                  double windows);

/// Errors over what the criteria allow. A window is accepted if `worst` is at most 1.
struct Misses {
    double worst = 0;  ///< Infinite if a model's residual is large.
    double probes = 0;
    Index worstProbe = 0;
    std::vector<double> byModel;
};

[[nodiscard]] Misses missesOf(std::span<const ErrorEstimate> estimates, const Criteria& criteria);

/// Which models must grow for a window that misses. Each of those that add up at a probe may use an equal share of the
/// tolerance. Empty if one at its highest order misses all by itself.
[[nodiscard]] std::vector<Index> modelsToGrow(std::span<const double> misses, const std::vector<bool>& isCapped,
                                              Index sharers);

}  // namespace mexp
