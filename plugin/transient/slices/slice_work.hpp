#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <vector>

#include "support/remote.hpp"
#include "transient/model/shift_cache.hpp"
#include "transient/slices/carry.hpp"
#include "transient/slices/lane_steps.hpp"

namespace mexp {

/// The other ranks, as those who take a share of the slices.
class SliceWorkers : public Remote<PassJob>, public Remote<CarryJob> {};

/// Does passes and carries: it deals them out in groups of eight, to the ranks and then to the threads.
class SliceWork {
public:
    /// What stays the same through a run. All must outlive the work.
    struct Setting {
        const Problem* problem;
        const Vector* restSources;
        ShiftCache* shifts;
        SliceWorkers* workers = nullptr;  ///< Null if no other rank shares the run.
    };

    explicit SliceWork(const Setting& setting) : setting_(setting) {}

    [[nodiscard]] const Setting& setting() const { return setting_; }

    /// Factors for a step, for twice that, and for the step whose γ the models take. Returns false if a matrix cannot
    /// be factored, or if rounding would spoil the first two's steps over the span.
    [[nodiscard]] bool prepare(double step, double carryStep, double span);

    /// After Interrupted it must be called with the same job, at the same place, and goes on where it stopped.
    /// `report` may be empty. It is called on this thread, with the share that is done.
    [[nodiscard]] PassJob::Result run(const PassJob& job, const std::function<void(double)>& report = {});

    /// Throws Interrupted.
    [[nodiscard]] CarryJob::Result run(const CarryJob& job);

    /// The most that one rank gets of so many slices.
    [[nodiscard]] double largestShare(Index slices) const;

private:
    /// A pass that is under way: a result for each group of this rank, and then for each other rank.
    struct Underway {
        std::vector<std::optional<PassJob::Result>> results;
        std::vector<Remote<PassJob>::Answer> answers;
    };

    [[nodiscard]] int ranksFor(Index items) const;
    [[nodiscard]] int workersFor(Index groups) const;
    void runGroups(const PassJob& job, std::span<const Slice> slices, const std::function<void(double)>& report);

    Setting setting_;
    std::deque<LaneSteps> lanes_;  ///< For each thread.
    Underway underway_;
};

}  // namespace mexp
