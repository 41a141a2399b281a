#include "transient/point_writer.hpp"

#include <algorithm>
#include <bit>

#include "linalg/dense.hpp"
#include "transient/even_spacing.hpp"
#include "transient/text.hpp"

namespace mexp {

namespace {

/// Enough for a matrix product to run at speed, and few enough to stay in the cache.
constexpr Index usualColumns = 64;
constexpr Index columnsWithManyProbes = 24;

}  // namespace

PointWriter::Open::Open(Segment given, const Vector& weights)
    : segment(std::move(given)),
      response(*segment.system, segment.begin, segment.end),
      bends(*segment.system, weights),
      corner(segment.begin) {}

PointWriter::PointWriter(const Problem& problem, const StartingPoint& start, Swings& swings)
    : problem_(&problem),
      start_(&start),
      swings_(&swings),
      grid_(*problem.analysis),
      columns_(problem.probes() < manyProbes ? usualColumns : columnsWithManyProbes),
      first_(std::max(problem.analysis->writeFrom, problem.analysis->begin)),
      leftValues_(start.values) {}

void PointWriter::open(Segment segment) {
    const Analysis& analysis = *problem_->analysis;
    if (first_ == analysis.begin && analysis.start == Start::elements) {
        // Initial values need not be consistent, so there is no solution at the start itself.
        const double onGrid = grid_.after(first_, never).value;
        first_ = analysis.plainGrid ? onGrid : std::min({onGrid, first_ + segment.resolution, segment.end});
    }
    weights_ = swings_->lineWeights();
    if (segment.begin == analysis.begin && segment.end == analysis.stop) {
        grid_.divide(evenParts(*problem_, segment, weights_));
    }
    open_ = std::make_unique<Open>(std::move(segment), weights_);
    batchAt(0).intervals.clear();
}

PointWriter::Batch& PointWriter::batchAt(std::size_t depth) {
    if (depth == batches_.size()) {
        batches_.emplace_back().values.resize(problem_->probes(), columns_);
    }
    Batch& batch = batches_[depth];
    if (batch.states.rows() != open_->segment.system->stateSize()) {
        batch.states.resize(open_->segment.system->stateSize(), columns_);
    }
    return batch;
}

void PointWriter::evaluate(Batch& batch, Index columns) {
    const ModalSystem& system = *open_->segment.system;
    const auto values = batch.values.leftCols(columns);
    multiply(system.outputs, batch.states.topLeftCorner(system.size(), columns), batch.values.leftCols(columns));
    // What has overflowed stays so, and the last column is the latest.
    if (columns > 0 && !std::isfinite(batch.states.col(columns - 1).squaredNorm())) {
        throw Declined(overflowBefore(open_->response.time()));
    }
    swings_->include(values);
}

/// Returns whether the first time to write lies in this segment.
bool PointWriter::skipToFirst() {
    const double end = open_->segment.end;
    if (first_ > withinRounding(end)) {
        return false;
    }
    while (!open_->response.advanceTowards(std::min(first_, end))) {
        problem_->interruption->check();
    }
    return true;
}

void PointWriter::fillGridBatch() {
    Open& open = *open_;
    Response& response = open.response;
    const bool plain = problem_->analysis->plainGrid;
    Batch& batch = batchAt(0);
    batch.intervals.clear();
    const bool starting = thinner_.count() == 0;
    if (starting && !skipToFirst()) {
        open.exhausted = true;
        return;
    }
    leftStates_.resize(batch.states.rows(), columns_ + 1);
    leftStates_.col(0) = response.state();
    Interval next{.state = leftStates_.data(), .before = leftValues_.data(), .sample = {}};
    Index column = 0;
    // A plain grid can pass any number of corners between two points.
    for (Index steps = 0; column < columns_ && steps < columns_ * columns_ && !open.exhausted; ++steps) {
        const double boundary = std::min(response.nextCorner(), open.segment.end);
        next.begin = response.time();
        next.corner = open.corner;
        next.jump = open.jump;
        const bool isFirst = starting && steps == 0;
        const OutputGrid::Time due =
            isFirst ? OutputGrid::Time{first_, true} : grid_.after(next.begin, open.corner + open.segment.resolution);
        const bool atBoundary = boundary <= withinRounding(due.value);
        const bool onGrid = due.value <= withinRounding(boundary);
        open.exhausted = atBoundary && open.segment.end <= withinRounding(boundary);
        next.end = open.exhausted ? open.segment.end : (atBoundary ? boundary : due.value);
        static_cast<void>(response.advanceTowards(next.end));  // passes no corner
        open.jump = 0;
        if (onGrid || !plain) {
            batch.states.col(column) = response.state();
            next.sample = {.time = onGrid && (due.exact || !atBoundary) ? due.value : next.end,
                           .values = batch.values.col(column).data(),
                           .isCorner = response.atCorner() || (open.exhausted && open.segment.endsAtCorner)};
            next.sample.required = onGrid || next.sample.isCorner;
            next.settled = plain || isFirst;
            batch.intervals.push_back(next);
            next.state = batch.states.col(column).data();
            next.before = next.sample.values;
            ++column;
        }
        if (atBoundary && !open.exhausted) {
            response.cross();
            leftStates_.col(column) = response.state();
            open.jump = plain ? 0 : open.bends.between(next.state, response.state().data());
            open.corner = response.time();
            next.state = leftStates_.col(column).data();
        }
    }
    evaluate(batch, column);
    if (!plain) {
        weights_ = swings_->lineWeights();
        if (++open.batches > 1 && std::has_single_bit(open.batches)) {
            open.bends.reweigh(weights_);
        }
    }
    for (Interval& interval : batch.intervals) {
        classify(interval);
    }
}

void PointWriter::classify(Interval& interval) {
    if (interval.settled) {
        return;
    }
    const double length = interval.end - interval.begin;
    const BendBound::Bounds bounds = open_->bends.over(interval.state, length);
    interval.sample.bend = bounds.fromLine + interval.jump;
    interval.hidden = bounds.fromParabola;
    interval.settled = interval.sample.bend <= lineLimit || length <= timeResolution * interval.end ||
                       interval.begin + length / 2 - interval.corner < open_->segment.resolution;
}

void PointWriter::split(const Interval& interval, const double* state, const double* values,
                        std::vector<Interval>& halves) {
    const double middle = interval.begin + (interval.end - interval.begin) / 2;
    const double share = (middle - interval.begin) / (interval.end - interval.begin);
    const double bend = distanceFromLine(interval.before, values, interval.sample.values, share, weights_);
    Interval left = interval;
    // A jump at the left end shows at the midpoint by half.
    left.sample.bend = (interval.jump > 0 ? std::min(2 * bend, bend + interval.jump) : bend) + interval.hidden;
    left.settled = left.sample.bend <= lineLimit;
    if (left.settled) {
        halves.push_back(left);
        return;
    }
    left.end = middle;
    left.sample = {.time = middle, .values = values};
    classify(halves.emplace_back(left));
    Interval right = interval;
    right.begin = middle;
    right.state = state;
    right.before = values;
    right.jump = 0;
    classify(halves.emplace_back(right));
}

bool PointWriter::flush(std::span<const Interval> intervals, const Observer& observer) {
    const bool goOn = std::ranges::all_of(intervals, [&](const Interval& interval) {
        return interval.sample.time <= thinner_.taken() || thinner_.take(interval.sample, weights_, observer);
    });
    thinner_.keep(problem_->probes());
    if (static_cast<double>(thinner_.count()) > mostPoints) {
        throw Error("the waveforms need more than " + brief(mostPoints) + " points");
    }
    return goOn;
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as an interval is halved, some forty times at most
bool PointWriter::refine(std::span<const Interval> intervals, std::size_t depth, const Observer& observer) {
    const auto open = [&](const Interval& interval) {
        return !interval.settled && interval.sample.time > thinner_.taken();
    };
    while (std::ranges::any_of(intervals, open)) {
        problem_->interruption->check();
        Batch& batch = batchAt(depth);
        Index columns = 0;
        std::size_t count = 0;
        for (; count < intervals.size() && columns < columns_; ++count) {
            if (const Interval& interval = intervals[count]; open(interval)) {
                const double middle = interval.begin + (interval.end - interval.begin) / 2;
                open_->response.propagator().advance(interval.state, middle - interval.begin,
                                                     batch.states.col(columns++).data());
            }
        }
        evaluate(batch, columns);
        batch.intervals.clear();
        Index column = 0;
        for (const Interval& interval : intervals.first(count)) {
            if (open(interval)) {
                split(interval, batch.states.col(column).data(), batch.values.col(column).data(), batch.intervals);
                ++column;
            } else {
                batch.intervals.push_back(interval);
            }
        }
        if (!refine(batch.intervals, depth + 1, observer)) {
            return false;
        }
        intervals = intervals.subspan(count);
    }
    return flush(intervals, observer);
}

bool PointWriter::write(const Observer& observer) {
    if (thinner_.count() == 0 && first_ == problem_->analysis->begin &&
        !thinner_.take({first_, start_->values.data(), 0, true}, weights_, observer)) {
        return false;
    }
    while (true) {
        // After a pause, this goes through the same batch again and passes over what has been taken.
        std::vector<Interval>& intervals = batchAt(0).intervals;
        if (!refine(intervals, 1, observer)) {
            return false;
        }
        if (!intervals.empty()) {
            leftValues_ = Vector::Map(intervals.back().sample.values, problem_->probes());
            intervals.clear();
        }
        if (open_->exhausted) {
            open_.reset();
            return true;
        }
        problem_->interruption->check();
        fillGridBatch();
    }
}

}  // namespace mexp
