#pragma once

#include <array>
#include <optional>
#include <span>

#include "system/lane_system.hpp"
#include "transient/slices/pass.hpp"
#include "transient/slices/source_fit.hpp"

namespace mexp {

/// Takes up to eight slices through the fixed step of cubic.hpp, one in each lane.
class LaneSteps {
public:
    /// All must outlive it.
    LaneSteps(const Problem& problem, const Vector& restSources);

    /// Begins some of the job's slices. Both must stay as they are until it is done. The system's γ must belong to
    /// the job's step, here and in the calls that follow.
    void open(const LaneSystem& system, const PassJob& job, std::span<const Slice> slices);

    [[nodiscard]] bool isOpen() const { return job_ != nullptr; }
    [[nodiscard]] bool isDone() const { return taken_ == steps_; }
    [[nodiscard]] double progress() const { return static_cast<double>(taken_) / static_cast<double>(steps_); }

    /// Returns the solves that it has made.
    Index step(const LaneSystem& system);

    [[nodiscard]] PassJob::Result close(const LaneSystem& system);

private:
    /// A slice's times, in steps from its begin.
    struct Marks {
        Index from = 0;
        Index handOn = 0;
        Index end = 0;
    };

    void placeStep();
    void addSources(const SparseMatrix& directions, const Eigen::Vector4d& ofMeans, LaneBlock& block,
                    Index firstRow) const;
    void solve(const LaneSystem& system, const Eigen::Vector4d& ofMeans, LaneBlock& block);
    [[nodiscard]] bool findTails(const LaneSystem& system);
    [[nodiscard]] linalg::LaneTerms termsOf(const SparseMatrix& forms) const;
    void survey(const LaneSystem& system, bool hasTails);
    void handOn(const LaneSystem& system);

    const Problem* problem_;
    const Vector* restSources_;
    LaneBlock next_;                                   ///< The next step's first right side, without its sources.
    std::array<LaneBlock, linalg::cubicTerms> means_;  ///< Of the unknowns and the extra rows.
    LaneBlock ends_;                                   ///< Of the probes' last cubics.
    LaneBlock tails_;                                  ///< See findTails.
    LaneArray charges_;                                ///< Those of the extra rows, before the next solve.
    RightSides scratch_;

    const PassJob* job_ = nullptr;
    std::span<const Slice> slices_;
    std::vector<Marks> marks_;
    std::optional<SourceFit> sources_;
    Index taken_ = 0;
    Index steps_ = 0;
    bool metBreakpoint_ = false;  ///< In the step before.
    PassJob::Result result_;

    // Of the present step, as in linalg::LaneCubics.
    PerLane begins_;
    PerLane durations_;
    Eigen::Array<double, laneCount, linalg::cubicTerms * linalg::cubicTerms> weights_;
};

}  // namespace mexp
