#pragma once

#include <boost/core/noncopyable.hpp>
#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "modal/interpolation_error.hpp"
#include "modal/response.hpp"
#include "transient/model/run_context.hpp"
#include "transient/model/window.hpp"
#include "transient/output/cubic_writer.hpp"
#include "transient/output/output_grid.hpp"
#include "transient/output/spacing.hpp"
#include "transient/output/thinner.hpp"

namespace mexp {

/// Streams the points of one segment after another: the grid, the breakpoints, and as many more as straight lines and
/// the Spacing need.
///
/// Samples are evaluated in batches, by one matrix product each. An interval is halved until the bounds from the modes
/// and its midpoint show it to be straight; the thinner then drops the samples that only the proof needed.
class PointWriter : boost::noncopyable {
public:
    explicit PointWriter(const RunContext& run);

    /// Each comes with the tolerance that it was solved to.
    void open(Segment segment, const Tolerance& tolerance);
    void open(CubicSpan span, const Tolerance& tolerance);

    /// Writes to the end of what is open and closes it. Returns false if the observer paused first.
    /// Throws Interrupted; both kinds of pause are gone on from by the next call.
    bool write(const Observer& observer, const std::function<void()>& afterBatch);

    /// Known once anything has been opened.
    [[nodiscard]] double firstTime() const { return first_; }

    /// What that is, or would be for something of this resolution that lasts long enough.
    [[nodiscard]] double firstTimeAt(double resolution) const;

    /// How far what is open has been gone through, also before the first time to write.
    [[nodiscard]] double reached() const;

    [[nodiscard]] bool isOpen() const { return open_ != nullptr || cubics_ != nullptr; }
    [[nodiscard]] bool finished() const { return thinner_.taken() >= problem_->stop; }
    [[nodiscard]] const Thinner& written() const { return thinner_; }

private:
    /// Its pointers are into the batch that holds it, or into one of a lesser depth. Those are filled again only once
    /// all their intervals have been written.
    struct Interval {
        double begin = 0;
        double end = 0;
        double breakpoint = 0;           ///< The last one up to `begin`.
        const double* state = nullptr;   ///< Just after `begin`.
        const double* before = nullptr;  ///< The values written for `begin`.
        double jump = 0;                 ///< A bound on how far those are from the values just after it.
        double hidden = 0;               ///< A bound on the bend that the midpoint cannot show.
        bool isFinal = false;
        Thinner::Sample sample;  ///< For `end`.
        Spacing::Stretch stretch;
    };

    struct Batch {
        Matrix states;
        Matrix values;
        std::vector<Interval> intervals;
        std::size_t next = 0;  ///< The first that has neither been written nor handed to the next depth.
    };

    struct Open {
        Open(Segment given, Tolerance givenTolerance, const Vector& lineWeights);
        Segment segment;
        Tolerance tolerance;
        Response response;
        InterpolationError bends;
        double breakpoint;
        double jump = never;
        bool exhausted = false;
        Vector weights;   ///< Those that the bounds were made with.
        Vector rounding;  ///< Of each probe. Empty until a deep halving has called for it.
        std::uint64_t batches = 0;
    };

    /// Where the next interval of the grid ends.
    struct Stop {
        enum class Kind { grid, breakpoint, segmentEnd };
        Kind kind = Kind::grid;
        double time = 0;
        std::optional<double> gridTime;  ///< The time to write, if the grid has one there.
    };

    [[nodiscard]] Stop nextStop(OutputGrid::Time due) const;
    [[nodiscard]] Thinner::Sample sampleAt(const Stop& stop, const double* values) const;
    void noteRounding(const Batch& batch, Index columns);
    void reweigh(bool isDue);
    bool writeCubics(const Observer& observer, const std::function<void()>& afterBatch);
    Batch& batchAt(std::size_t depth);
    void evaluate(Batch& batch, Index columns);
    void fillGridBatch(const Observer& observer);
    bool takeFirst(const Observer& observer);
    bool skipToFirst();
    void classify(Interval& interval);
    bool refine(const Observer& observer);
    void halve(Batch& batch, Batch& halves, const Observer& observer);
    void split(const Interval& interval, const double* state, const double* values, std::vector<Interval>& halves);
    bool flush(Batch& batch, const Observer& observer);

    const Problem* problem_;
    const StartingPoint* start_;
    Swings* swings_;
    OutputGrid grid_;
    Spacing spacing_;
    LineGauge gauge_;
    Thinner thinner_;
    Index columns_;
    double first_;  ///< The first time to write.
    std::unique_ptr<Open> open_;
    std::unique_ptr<CubicWriter> cubics_;  ///< In its place.
    std::deque<Batch> batches_;            ///< That of the grid, then one for each depth of halving.
    std::size_t depth_ = 0;                ///< Of the batch that is being gone through.
    Matrix leftStates_;                    ///< For the grid's intervals that start at a breakpoint or start the batch.
    Vector leftValues_;                    ///< The last sample before the batch.
};

}  // namespace mexp
