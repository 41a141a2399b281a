#pragma once

#include <deque>
#include <memory>
#include <span>
#include <vector>

#include "krylov/bend_bound.hpp"
#include "krylov/response.hpp"
#include "transient/output_grid.hpp"
#include "transient/stepper.hpp"
#include "transient/thinner.hpp"

namespace mexp {

/// Streams the points of one segment after another: the grid, the corners, and as many more as straight lines need.
///
/// Samples are evaluated in batches, by one matrix product each. An interval is halved until the bounds from the modes
/// and its midpoint show it to be straight; the thinner then drops the samples that only the proof needed.
class PointWriter {
public:
    /// All must outlive it.
    PointWriter(const Problem& problem, const StartingPoint& start, Swings& swings);

    void open(Segment segment);

    /// Writes to the end of the open segment and closes it. Returns false if the observer paused first.
    /// Throws Interrupted; both kinds of pause are gone on from by the next call.
    bool write(const Observer& observer);

    [[nodiscard]] bool isOpen() const { return open_ != nullptr; }
    [[nodiscard]] bool finished() const { return thinner_.taken() >= problem_->analysis->stop; }
    [[nodiscard]] const Thinner& written() const { return thinner_; }

private:
    struct Interval {
        double begin = 0;
        double end = 0;
        double corner = 0;               ///< The last one up to `begin`.
        const double* state = nullptr;   ///< Just after `begin`.
        const double* before = nullptr;  ///< The values written for `begin`.
        double jump = 0;                 ///< A bound on how far those are from the values just after it.
        double hidden = 0;               ///< A bound on the bend that the midpoint cannot show.
        bool settled = false;
        Thinner::Sample sample;  ///< For `end`.
    };

    struct Batch {
        Matrix states;
        Matrix values;
        std::vector<Interval> intervals;
    };

    struct Open {
        Open(Segment given, const Vector& weights);
        Segment segment;
        Response response;
        BendBound bends;
        double corner;
        double jump = never;
        bool exhausted = false;
        std::uint64_t batches = 0;
    };

    Batch& batchAt(std::size_t depth);
    void evaluate(Batch& batch, Index columns);
    void fillGridBatch();
    bool skipToFirst();
    void classify(Interval& interval);
    bool refine(std::span<const Interval> intervals, std::size_t depth, const Observer& observer);
    void split(const Interval& interval, const double* state, const double* values, std::vector<Interval>& halves);
    bool flush(std::span<const Interval> intervals, const Observer& observer);

    const Problem* problem_;
    const StartingPoint* start_;
    Swings* swings_;
    OutputGrid grid_;
    Thinner thinner_;
    Vector weights_;
    Index columns_;
    double first_;  ///< The first time to write.
    std::unique_ptr<Open> open_;
    std::deque<Batch> batches_;  ///< That of the grid, then one for each depth of halving.
    Matrix leftStates_;          ///< For the grid's intervals that start at a corner or start the batch.
    Vector leftValues_;
};

}  // namespace mexp
