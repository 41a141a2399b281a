#pragma once

#include <array>
#include <vector>

#include "system/state_scale.hpp"
#include "transient/slices/lane_models.hpp"

namespace mexp {

/// The times at which a lane's model is looked at, in order. A lane with none is at rest, and keeps its state.
struct LaneTimes {
    double begin = 0;
    std::vector<double> times;
    double stateFrom = 0;      ///< The state's error counts from this time on,
    double probesFrom = 0;     ///< and the probes' from this. Both count at the last time.
    Index unwrittenTimes = 0;  ///< So many of the first times are only for the envelopes,
    Index easedTimes = 0;      ///< whose errors count for their shares at these first ones.
};

/// By how many vectors the truncations that are compared differ.
[[nodiscard]] Index laneStride(Index order);

/// How good the lanes' models are, by the difference of two truncations, as in ErrorEstimate.
class LaneEstimate {
public:
    /// The problem must outlive it.
    explicit LaneEstimate(const Problem& problem);

    /// Takes both truncations' coordinates at these times.
    void sample(LaneModels& models, std::span<const LaneTimes> lanes);

    /// These go by the last samples, and set the members that follow each.
    void lookAtStates(const LaneModels& models);
    LaneBlock endState;
    StateScale reached;                             ///< The largest end state.
    std::array<StateScale, laneCount> stateErrors;  ///< Infinite for a model that is not finite.
    std::array<StateScale, laneCount> roundings;    ///< What single precision adds to those, unseen.

    void lookAtProbes(const LaneModels& models, const PerLane& accumulations, const Vector& easedShares);
    LaneBlock endValues;
    LaneBlock probeErrors;  ///< The largest over the times. That at the end counts `accumulations` times.

    /// The fine truncation's, a column for each time.
    [[nodiscard]] const Matrix& coordinates(Index lane) const { return samples_[lane].fine; }

private:
    /// As in SampleTimes, from the last time back.
    enum KindOfTime : std::size_t { strictTimes, easedTimes, unwrittenTimes, kindsOfTime };

    struct Samples {
        Matrix fine;
        Matrix error;
        Index stateTimes = 0;  ///< So many of the last times count.
        std::array<Index, kindsOfTime> probeTimes{};
        bool isFinite = true;
    };

    const Problem* problem_;
    std::array<Samples, laneCount> samples_;
};

}  // namespace mexp
