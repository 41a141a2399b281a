#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "system/start.hpp"
#include "transient/plan/shift_cache.hpp"
#include "transient/slices/lane_march.hpp"

namespace mexp {

/// What one thread needs for eight slices. It serves round after round.
struct LaneGroup {
    explicit LaneGroup(const Problem& problem) : models(problem), estimate(problem) {}
    LaneModels models;
    LaneEstimate estimate;
    Index carryOrder = 0;  ///< That was needed last.
};

using LaneGroups = std::deque<LaneGroup>;

/// Some hundreds of breakpoints, marched through as slices side by side (after ParaExp: Gander and Güttel, 2013).
///
/// The circuit is linear. So each slice is first marched through from rest, for the state that it leaves behind. One
/// model carries each such state on, and their sums are the true states from which the slices are marched through
/// again, this time for the probes. A slice runs one breakpoint into the next, and there the two must agree.
class Round {
public:
    /// What stays the same from round to round. All must outlive it.
    struct Setting {
        const Problem* problem;
        const Plan* plan;
        const StartingPoint* start;
        ShiftCache* shifts;
        /// A step of the plain march, which moves the position. It may count on these weights.
        std::function<Segment(Position&, const ErrorWeights&)> plainStep;
        std::shared_ptr<OutputPool> pool = std::make_shared<OutputPool>();
    };

    /// `breakpoints` follow the start, at least two for each slice. The states' errors are held `strictness` times as
    /// small as is usual. Extremes are kept if there are some to start from.
    Round(const Setting& setting, Position start, std::span<const double> breakpoints, Index slices, double strictness,
          Findings findings, std::optional<Extremes> extremes);

    /// Returns false if a step or a carried state cannot be brought within the tolerance. After Interrupted it goes on
    /// where it stopped. `report` is called on this thread, with the share that is done.
    [[nodiscard]] bool run(LaneGroups& groups, const std::function<void(double)>& report);

    [[nodiscard]] double endTime() const { return slices_.back().end; }

    // The rest is for a round that has run.

    /// The largest difference of two slices where they meet, in tolerances.
    [[nodiscard]] double mismatch() const;

    [[nodiscard]] Index slices() const { return std::ssize(slices_); }
    [[nodiscard]] const Findings& findings() const { return findings_; }
    [[nodiscard]] const Position& end() const { return slices_.back().exit; }
    [[nodiscard]] std::deque<Segment> takeSegments();

    /// Empty if no extremes are kept.
    [[nodiscard]] const std::optional<Extremes>& extremes() const { return extremes_; }

    /// Marches through the slices again, as far as this time.
    [[nodiscard]] Extremes extremesUntil(double time);

private:
    enum class Stage { fromRest, carry, probes };

    [[nodiscard]] const ShiftedSystem* systemFor(double gamma) const;
    [[nodiscard]] bool march(std::span<Slice> slices, const Pass& pass, LaneGroups& groups,
                             const std::function<void(double)>& report);
    [[nodiscard]] bool rescue(LaneMarch& march);
    [[nodiscard]] bool carryStates(LaneGroups& groups);
    [[nodiscard]] Pass probesPass() const;

    Setting setting_;
    std::vector<Slice> fromRest_;  ///< All but the last slice, each up to the start of the next.
    std::vector<Slice> slices_;
    double steps_;  ///< In a slice.
    double loneSteps_ = 0;
    double strictness_;
    Findings findings_;
    std::optional<Extremes> extremes_;
    std::optional<Extremes> firstExtremes_;
    Stage stage_ = Stage::fromRest;
    std::vector<std::unique_ptr<LaneMarch>> marches_;  ///< Those under way, one for each group.
};

}  // namespace mexp
