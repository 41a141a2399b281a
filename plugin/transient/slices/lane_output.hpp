#pragma once

#include <span>

#include "system/error_weights.hpp"
#include "transient/envelope/extremes.hpp"
#include "transient/slices/lane_models.hpp"
#include "transient/slices/output_pool.hpp"

namespace mexp {

/// The times that only the envelopes look at: from just after a jump up to a share of the resolution, which is the
/// last.
[[nodiscard]] std::vector<double> nearTimes(const Problem& problem, double begin, double resolution);

/// Takes the values of these lanes into the swings, and as the sizes of the terms.
void includeLanes(const LaneBlock& values, std::span<const Index> lanes, ErrorWeights& weights);

// These two take a segment for each lane, whose outputs are the lane's coordinates. A lane with no system is left out.

/// The same segments, with the first so many probes as their outputs.
[[nodiscard]] std::vector<Segment> withProbes(const LaneModels& models, std::span<const Segment> lanes, Index probes,
                                              OutputPool& pool);

/// Takes the watched probes into their extremes, up to a time.
void watchLanes(const Problem& problem, const LaneModels& models, std::span<const Segment> lanes, double until,
                const ErrorWeights& errorWeights, Extremes& extremes);

/// The same for a segment of the plain march.
void watchSegment(const Problem& problem, const Segment& segment, double until, const ErrorWeights& errorWeights,
                  Extremes& extremes);

}  // namespace mexp
