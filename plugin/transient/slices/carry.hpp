#pragma once

#include <optional>

#include "transient/control/criteria.hpp"
#include "transient/model/growth.hpp"
#include "transient/slices/lane_estimate.hpp"

namespace mexp {

/// A state that is left to itself from some time on, under constant sources.
struct Remnant {
    double time = 0;
    Vector state;
    Vector sources;
};

/// The sum of up to eight remnants at each of these times, a column each. One counts from its own time on.
/// Each has a model for the whole span. Empty if those cannot meet the criteria within the orders, of which
/// the first becomes the one that was needed. If single precision is tried first and does not do, full is.
[[nodiscard]] std::optional<Matrix> carry(const ShiftedSystem& system, LaneModels& models, LaneEstimate& estimate,
                                          std::span<const Remnant> remnants, std::span<const double> times,
                                          const Criteria& criteria, OrderRange& orders, Precision tried);

}  // namespace mexp
