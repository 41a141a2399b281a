#pragma once

#include <span>

#include "transient/slices/lane_models.hpp"

namespace mexp {

/// By how much the states of two slices differ where they meet.
struct Junction {
    double time = 0;
    Vector difference;
};

/// The most that up to eight such differences move a probe later on, times its weight. A mode that rings on can be at a
/// zero of a quiet probe just where the slices meet. It looks about two steps ahead.
[[nodiscard]] double echoOf(const Problem& problem, const ShiftedSystem& system, LaneModels& models,
                            std::span<const Junction> junctions, const Vector& weights);

}  // namespace mexp
