#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "support/remote.hpp"
#include "transient/slices/share.hpp"

namespace mexp {

/// Some hundreds of breakpoints, marched through as slices side by side (after ParaExp: Gander and Güttel, 2013).
///
/// The circuit is linear. So each slice is first marched through from rest, for the state that it leaves behind. One
/// model carries each such state on, and their sums are the true states from which the slices are marched through
/// again, this time for the probes. A slice runs one breakpoint into the next, and there the two must agree.
class Round {
public:
    /// The groups of slices are dealt out to the ranks, if there are others.
    struct Setting : SliceSetting {
        Remote<MarchJob>* marches = nullptr;
        Remote<CarryJob>* carries = nullptr;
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

    /// The largest difference of two slices where they meet, or that comes of it later, in tolerances.
    [[nodiscard]] double mismatch() const { return mismatch_; }

    [[nodiscard]] Index slices() const { return std::ssize(slices_); }
    [[nodiscard]] double largestShare() const;  ///< Of the groups, on one rank.
    [[nodiscard]] const Findings& findings() const { return findings_; }
    [[nodiscard]] const Position& end() const { return slices_.back().exit; }
    [[nodiscard]] std::deque<Segment> takeSegments();

    /// Empty if no extremes are kept.
    [[nodiscard]] const std::optional<Extremes>& extremes() const { return extremes_; }

    /// Marches through the slices again, as far as this time.
    [[nodiscard]] Extremes extremesUntil(double time);

private:
    enum class Stage { fromRest, carry, probes, junctions };

    /// A pass that is under way. Each rank's result is kept once it has come.
    struct Sharing {
        std::unique_ptr<ShareMarch> own;
        std::vector<Remote<MarchJob>::Answer> answers;
        std::vector<MarchJob::Result> results;
    };

    [[nodiscard]] Index firstGroup(int rank) const;
    template <class Item>
    [[nodiscard]] std::span<Item> ofRank(std::vector<Item>& items, int rank) const;
    [[nodiscard]] MarchJob passFor(std::vector<Slice>& slices, int rank, double until) const;
    [[nodiscard]] bool march(std::vector<Slice>& slices, double until, LaneGroups& groups,
                             const std::function<void(double)>& report);
    void take(MarchJob::Result result, std::span<Slice> slices);
    [[nodiscard]] bool carryStates(LaneGroups& groups);
    void compareSlices();

    Setting setting_;
    std::vector<Slice> fromRest_;  ///< All but the last slice, each up to the start of the next.
    std::vector<Slice> slices_;
    double steps_;  ///< In a slice.
    int ranks_;     ///< That have any.
    double loneSteps_ = 0;
    double strictness_;
    double mismatch_ = 0;
    std::vector<Junction> junctions_;  ///< Those whose echo is still to be found.
    Findings findings_;
    std::optional<Extremes> extremes_;
    std::optional<Extremes> firstExtremes_;
    Stage stage_ = Stage::fromRest;
    Sharing sharing_;
};

}  // namespace mexp
