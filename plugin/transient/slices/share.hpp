#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "system/start.hpp"
#include "transient/plan/shift_cache.hpp"
#include "transient/slices/carry.hpp"
#include "transient/slices/echo.hpp"
#include "transient/slices/lane_march.hpp"

namespace mexp {
// The work of a round that one rank does, on a thread for each group of eight slices.

/// What one thread needs for eight slices. It serves round after round.
struct LaneGroup {
    explicit LaneGroup(const Problem& problem) : models(problem), estimate(problem) {}
    LaneModels models;
    LaneEstimate estimate;
    Index carryOrder = 0;  ///< That was needed last.
};

using LaneGroups = std::deque<LaneGroup>;

/// What stays the same from round to round. All must outlive it.
struct SliceSetting {
    const Problem* problem;
    const Plan* plan;
    const StartingPoint* start;
    ShiftCache* shifts;
    /// A step of the plain march, which moves the position. It may count on these weights.
    std::function<Segment(Position&, const ErrorWeights&)> plainStep;
    std::shared_ptr<OutputPool> pool = std::make_shared<OutputPool>();
};

/// One pass through some slices.
struct MarchJob {
    struct Result {
        bool hasPassed = false;  ///< False if a step cannot be brought within the tolerance, or slices do not pay.
        double loneSteps = 0;    ///< Those that the plain march took.
        Findings findings;
        std::optional<Extremes> extremes;
        std::vector<Slice> slices;  ///< Without their starts.
    };

    std::vector<Slice> slices;
    Index groups = 0;
    bool readsProbes = false;
    double accumulation = 1;  ///< These two are a Pass's.
    double until = never;
    double mostLoneSteps = 0;
    Findings findings;
    std::optional<Extremes> extremes;  ///< To start from, if any are to be kept.
};

/// A MarchJob that is under way.
class ShareMarch {
public:
    /// The setting must outlive it.
    ShareMarch(const SliceSetting& setting, MarchJob job) : setting_(&setting), job_(std::move(job)) {}

    /// After Interrupted it goes on where it stopped. `report` is called on this thread, with the share that is done.
    [[nodiscard]] MarchJob::Result run(LaneGroups& groups, const std::function<void(double)>& report);

private:
    [[nodiscard]] bool marchUntilStuck(LaneGroups& groups, const std::function<void(double)>& report);
    [[nodiscard]] bool rescue(LaneMarch& march);

    const SliceSetting* setting_;
    MarchJob job_;
    double loneSteps_ = 0;
    bool hasMet_ = false;
    std::vector<std::unique_ptr<LaneMarch>> marches_;  ///< One for each group.
};

/// The sum of some remnants at these times, a column each.
struct CarryJob {
    using Result = std::optional<Matrix>;  ///< Empty if it cannot be brought within the criteria.

    std::vector<Remnant> remnants;
    Index groups = 0;
    std::vector<double> times;
    double gamma = 0;
    Criteria criteria;
    Precision precision = Precision::full;  ///< That is tried first.
};

[[nodiscard]] CarryJob::Result carryShare(const SliceSetting& setting, const CarryJob& job, LaneGroups& groups);

/// The greatest echo of these junctions, on this rank. Infinite if it cannot be found.
[[nodiscard]] double greatestEcho(const SliceSetting& setting, std::span<const Junction> junctions,
                                  const Vector& weights, LaneGroups& groups);

/// The items that the groups from `first` up to `end` take, of so many groups.
template <class Item>
[[nodiscard]] std::span<Item> shareOf(std::span<Item> items, Index first, Index end, Index groups) {
    const Index from = std::ssize(items) * first / groups;
    return items.subspan(from, std::ssize(items) * end / groups - from);
}

}  // namespace mexp
