#include "transient/output/point_writer.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "linalg/dense.hpp"
#include "support/text.hpp"
#include "transient/output/even_spacing.hpp"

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
      breakpoint(segment.begin) {}

PointWriter::PointWriter(const Problem& problem, const StartingPoint& start, ErrorWeights& weights)
    : problem_(&problem),
      start_(&start),
      errorWeights_(&weights),
      grid_(*problem.analysis),
      columns_(problem.written() < manyProbes ? usualColumns : columnsWithManyProbes),
      first_(std::max(problem.analysis->writeFrom, problem.analysis->begin)),
      leftValues_(start.values.head(std::min(start.values.size(), problem.written()))) {}

/// Initial values need not be consistent, so there is no solution at the start itself.
double PointWriter::firstTimeAt(double resolution) const {
    const Analysis& analysis = *problem_->analysis;
    if (first_ != analysis.begin || analysis.start != Start::elements) {
        return first_;
    }
    const double onGrid = OutputGrid(grid_).after(first_, never).value;
    return analysis.plainGrid ? onGrid : std::min(onGrid, first_ + resolution);
}

double PointWriter::reached() const {
    return cubics_ ? cubics_->reached() : open_->exhausted ? open_->segment.end : open_->response.time();
}

void PointWriter::open(CubicSpan span) {
    first_ = span.firstTime;
    cubics_ = std::make_unique<CubicWriter>(*problem_, std::move(span), grid_, thinner_);
}

bool PointWriter::writeCubics(const Observer& observer, const std::function<void()>& afterBatch) {
    if (!cubics_->write(observer, afterBatch)) {
        return false;
    }
    leftValues_ = std::exchange(cubics_, nullptr)->endValues();
    return true;
}

void PointWriter::open(Segment segment) {
    const Analysis& analysis = *problem_->analysis;
    first_ = firstTimeAt(std::min(segment.resolution, segment.end - segment.begin));
    weights_ = errorWeights_->lineWeights();
    if (segment.begin == analysis.begin && segment.end == analysis.stop) {
        grid_.divide(evenParts(*problem_, segment, weights_));
    }
    open_ = std::make_unique<Open>(std::move(segment), weights_);
    batchAt(0).intervals.clear();
}

PointWriter::Batch& PointWriter::batchAt(std::size_t depth) {
    if (depth == batches_.size()) {
        batches_.emplace_back().values.resize(problem_->written(), columns_);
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
    multiply(system.outputs.topRows(values.rows()), batch.states.topLeftCorner(system.size(), columns),
             batch.values.leftCols(columns));
    // What has overflowed stays so, and the last column is the latest.
    if (columns > 0 && !std::isfinite(batch.states.col(columns - 1).squaredNorm())) {
        throw Declined(overflowBefore(open_->response.time()));
    }
    errorWeights_->include(values);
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

PointWriter::Stop PointWriter::nextStop(OutputGrid::Time due) const {
    const double end = open_->segment.end;
    const double boundary = std::min(open_->response.nextBreakpoint(), end);
    if (boundary > withinRounding(due.value)) {
        return {Stop::Kind::grid, due.value, due.value};
    }
    Stop stop = end <= withinRounding(boundary) ? Stop{Stop::Kind::segmentEnd, end, {}}
                                                : Stop{Stop::Kind::breakpoint, boundary, {}};
    if (due.value <= withinRounding(boundary)) {
        stop.gridTime = due.exact ? due.value : stop.time;
    }
    return stop;
}

Thinner::Sample PointWriter::sampleAt(const Stop& stop, const double* values) const {
    const bool isBreakpoint =
        open_->response.atBreakpoint() || (stop.kind == Stop::Kind::segmentEnd && open_->segment.endsAtBreakpoint);
    return {stop.gridTime.value_or(stop.time), values, 0, stop.gridTime || isBreakpoint, isBreakpoint};
}

/// The swings grow as points are evaluated. The bounds follow them ever more rarely, as that costs a pass through the
/// outputs.
void PointWriter::settleWeights() {
    weights_ = errorWeights_->lineWeights();
    if (++open_->batches > 1 && std::has_single_bit(open_->batches)) {
        open_->bends.reweigh(weights_);
    }
}

void PointWriter::fillGridBatch() {
    Open& open = *open_;
    Response& response = open.response;
    const bool onlyGrid = problem_->analysis->plainGrid;
    Batch& batch = batchAt(0);
    batch.intervals.clear();
    if (thinner_.count() == 0 && !skipToFirst()) {
        open.exhausted = true;
        return;
    }
    leftStates_.resize(batch.states.rows(), columns_ + 1);
    leftStates_.col(0) = response.state();
    const double* state = leftStates_.data();
    const double* before = leftValues_.data();
    Index column = 0;
    // With only the grid written, any number of breakpoints can lie between two points.
    for (Index steps = 0; column < columns_ && steps < columns_ * columns_ && !open.exhausted; ++steps) {
        const double begin = response.time();
        const bool isFirst = thinner_.count() == 0 && steps == 0;
        const Stop stop = nextStop(isFirst ? OutputGrid::Time{first_, true}
                                           : grid_.after(begin, open.breakpoint + open.segment.resolution));
        static_cast<void>(response.advanceTowards(stop.time));  // passes no breakpoint
        if (stop.gridTime || !onlyGrid) {
            batch.states.col(column) = response.state();
            const double* values = batch.values.col(column).data();
            batch.intervals.push_back({begin, stop.time, open.breakpoint, state, before, open.jump, 0,
                                       onlyGrid || isFirst, sampleAt(stop, values)});
            state = batch.states.col(column++).data();
            before = values;
        }
        open.jump = 0;
        open.exhausted = stop.kind == Stop::Kind::segmentEnd;
        if (stop.kind == Stop::Kind::breakpoint) {
            response.cross();
            leftStates_.col(column) = response.state();
            open.jump = onlyGrid ? 0 : open.bends.between(state, response.state().data());
            open.breakpoint = response.time();
            state = leftStates_.col(column).data();
        }
    }
    evaluate(batch, column);
    if (!onlyGrid) {
        settleWeights();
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
    const InterpolationError::Bounds bounds = open_->bends.over(interval.state, length);
    interval.sample.bend = bounds.fromLine + interval.jump;
    interval.hidden = bounds.fromParabola;
    interval.settled = interval.sample.bend <= lineLimit || length <= timeResolution * interval.end ||
                       interval.begin + length / 2 - interval.breakpoint < open_->segment.resolution;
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
    thinner_.keep(problem_->written());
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

bool PointWriter::write(const Observer& observer, const std::function<void()>& afterBatch) {
    if (cubics_) {
        return writeCubics(observer, afterBatch);
    }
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
            leftValues_ = Vector::Map(intervals.back().sample.values, problem_->written());
            intervals.clear();
        }
        afterBatch();
        if (open_->exhausted) {
            open_.reset();
            return true;
        }
        problem_->interruption->check();
        fillGridBatch();
    }
}

}  // namespace mexp
