#include "transient/output/point_writer.hpp"

#include <algorithm>
#include <array>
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

/// The grid can miss a spike, and the lines would then be held to a swing that is far too small. So the weights are
/// taken again at every so many depths of halving.
constexpr std::size_t depthsPerWeighing = 4;

/// As a share of the modes' terms that a probe is summed from. Rounding adds up along the steps, and a line must be
/// allowed a good deal more, or no midpoint would ever show it to be straight.
constexpr double modalRounding = 1e-12;

[[nodiscard]] double middleOf(const auto& interval) {
    return interval.begin + (interval.end - interval.begin) / 2;
}

}  // namespace

PointWriter::Open::Open(Segment given, Tolerance givenTolerance, const Vector& lineWeights)
    : segment(std::move(given)),
      tolerance(std::move(givenTolerance)),
      response(*segment.system, segment.begin, segment.end),
      bends(*segment.system, lineWeights),
      breakpoint(segment.begin),
      weights(lineWeights) {}

PointWriter::PointWriter(const RunContext& run)
    : problem_(&run.problem),
      start_(&run.start),
      swings_(&run.swings),
      grid_(*problem_->analysis),
      spacing_(run.problem),
      gauge_(run.problem),
      thinner_(gauge_, run.problem),
      columns_(problem_->written() < manyProbes ? usualColumns : columnsWithManyProbes),
      first_(std::max(problem_->analysis->writeFrom, problem_->begin)),
      leftValues_(Vector::Zero(gauge_.rows())) {}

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

void PointWriter::open(CubicSpan span, const Tolerance& tolerance) {
    first_ = span.firstTime;
    gauge_.reweigh(span.lineWeights, tolerance);
    cubics_ = std::make_unique<CubicWriter>(*problem_, std::move(span), grid_, spacing_, gauge_, thinner_);
}

bool PointWriter::writeCubics(const Observer& observer, const std::function<void()>& afterBatch) {
    if (!cubics_->write(observer, afterBatch)) {
        return false;
    }
    cubics_.reset();
    if (thinner_.count() > 0) {
        leftValues_ = Vector::Map(thinner_.takenValues(), gauge_.rows());
    }
    return true;
}

void PointWriter::open(Segment segment, const Tolerance& tolerance) {
    const Analysis& analysis = *problem_->analysis;
    first_ = firstTimeAt(std::min(segment.resolution, segment.end - segment.begin));
    gauge_.reweigh(tolerance.lineWeights(), tolerance);
    if (segment.begin == analysis.begin && segment.end == analysis.stop) {
        grid_.divide(evenParts(*problem_, segment, gauge_.lineWeights()));
    }
    open_ = std::make_unique<Open>(std::move(segment), tolerance, gauge_.lineWeights());
}

PointWriter::Batch& PointWriter::batchAt(std::size_t depth) {
    if (depth == batches_.size()) {
        batches_.emplace_back().values.resize(gauge_.rows(), columns_);
    }
    Batch& batch = batches_[depth];
    if (batch.states.rows() != open_->segment.system->stateSize()) {
        batch.states.resize(open_->segment.system->stateSize(), columns_);
    }
    return batch;
}

void PointWriter::evaluate(Batch& batch, Index columns) {
    const ModalSystem& system = *open_->segment.system;
    const auto values = batch.values.topLeftCorner(problem_->written(), columns);
    multiply(system.outputs.topRows(values.rows()), batch.states.topLeftCorner(system.size(), columns),
             batch.values.topLeftCorner(values.rows(), columns));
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

/// Ahead of a wave a probe is the sum of modes that cancel, and these can be far larger than the model's own terms.
void PointWriter::noteRounding(const Batch& batch, Index columns) {
    const ModalSystem& system = *open_->segment.system;
    const Vector peaks = batch.states.topLeftCorner(system.size(), columns).cwiseAbs().rowwise().maxCoeff();
    Vector rounding = Vector::Zero(problem_->written());
    for (Index row = 0; row < system.size(); ++row) {
        rounding += modalRounding * peaks(row) * system.outputs.col(row).head(rounding.size()).cwiseAbs();
    }
    open_->rounding = open_->rounding.size() > 0 ? rounding.cwiseMax(open_->rounding) : rounding;
}

/// The swings grow as points are evaluated. The bounds follow them only if that is due or one has doubled, as it costs
/// a pass through the outputs.
void PointWriter::reweigh(bool isDue) {
    const Tolerance tolerance = open_->tolerance.given(*swings_);
    Vector weights = tolerance.lineWeights();
    if (open_->rounding.size() > 0) {
        weights = weights.cwiseMin(open_->rounding.cwiseInverse());
    }
    gauge_.reweigh(std::move(weights), tolerance);
    if (isDue || (open_->weights.array() > 2 * gauge_.lineWeights().array()).any()) {
        open_->weights = gauge_.lineWeights();
        open_->bends.reweigh(open_->weights);
    }
}

void PointWriter::fillGridBatch(const Observer& observer) {
    Open& open = *open_;
    Response& response = open.response;
    const bool onlyGrid = problem_->analysis->plainGrid;
    Batch& batch = batchAt(0);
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
            Spacing::Stretch stretch = spacing_.stretchAfter(begin);
            stretch.end = std::min(stretch.end, open.segment.endsAtBreakpoint ? open.segment.end : never);
            batch.intervals.push_back({begin, stop.time, open.breakpoint, state, before, open.jump, 0,
                                       onlyGrid || isFirst, sampleAt(stop, values), stretch});
            state = batch.states.col(column++).data();
            before = values;
        }
        open.jump = 0;
        open.exhausted = stop.kind == Stop::Kind::segmentEnd;
        if (open.exhausted && open.segment.endsAtBreakpoint) {
            spacing_.noteBreakpoint(stop.time);
        }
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
        reweigh(++open.batches > 1 && std::has_single_bit(open.batches));
    }
    for (Index k = 0; k < column; ++k) {
        gauge_.complete(batch.intervals[k].end, batch.values.col(k).data(), observer);
        gauge_.earn();
        classify(batch.intervals[k]);
    }
}

void PointWriter::classify(Interval& interval) {
    if (interval.isFinal) {
        return;
    }
    const double length = interval.end - interval.begin;
    const InterpolationError::Bounds bounds = open_->bends.over(interval.state, length);
    interval.sample.bend = bounds.fromLine + interval.jump;
    interval.hidden = bounds.fromParabola;
    const double move = moveBetween(interval.before, interval.sample.values, gauge_.rampWeights());
    const double parts = spacing_.partsBetween(interval.before, interval.sample.values, gauge_.rampWeights());
    interval.sample.longest = spacing_.longestLine({interval.begin, length, move, parts, bounds}, interval.stretch);
    // No bound holds for the derived values, so they always need the midpoint.
    interval.isFinal =
        (interval.sample.bend <= lineLimit && length <= interval.sample.longest && !gauge_.hasDerived()) ||
        length <= timeResolution * interval.end || middleOf(interval) - interval.breakpoint < open_->segment.resolution;
}

void PointWriter::split(const Interval& interval, const double* state, const double* values,
                        std::vector<Interval>& halves) {
    const double middle = middleOf(interval);
    const double length = interval.end - interval.begin;
    const double share = (middle - interval.begin) / length;
    const double bend = distanceFromLine(interval.before, values, interval.sample.values, share, gauge_.lineWeights());
    Interval left = interval;
    // A jump at the left end shows at the midpoint by half.
    left.sample.bend = std::min(
        interval.sample.bend, (interval.jump > 0 ? std::min(2 * bend, bend + interval.jump) : bend) + interval.hidden);
    if (!(left.sample.bend <= lineLimit && length <= interval.sample.longest)) {
        gauge_.earn();
    } else if (!gauge_.buysHalving(interval.before, values, interval.sample.values)) {
        if (gauge_.hasDerived()) {
            left.sample.bend =
                std::max(left.sample.bend, gauge_.distance(interval.before, values, interval.sample.values, share));
        }
        left.isFinal = true;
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

/// Hands on the final intervals that come next. Returns false if the observer pauses.
bool PointWriter::flush(Batch& batch, const Observer& observer) {
    for (; batch.next < batch.intervals.size() && batch.intervals[batch.next].isFinal; ++batch.next) {
        const Thinner::Sample& sample = batch.intervals[batch.next].sample;
        if (sample.time > thinner_.taken() && !thinner_.take(sample, observer)) {
            return false;
        }
    }
    return true;
}

/// Moves the next intervals into `halves`, and splits those that are not final.
void PointWriter::halve(Batch& batch, Batch& halves, const Observer& observer) {
    std::array<double, usualColumns> times{};
    Index columns = 0;
    std::size_t end = batch.next;
    for (; end < batch.intervals.size() && columns < columns_; ++end) {
        if (const Interval& interval = batch.intervals[end]; !interval.isFinal) {
            times.at(columns) = middleOf(interval);
            open_->response.propagator().advance(interval.state, middleOf(interval) - interval.begin,
                                                 halves.states.col(columns++).data());
        }
    }
    evaluate(halves, columns);
    if ((depth_ + 1) % depthsPerWeighing == 0) {
        if (depth_ >= depthsPerWeighing) {
            noteRounding(halves, columns);
        }
        reweigh(false);
    }
    for (Index column = 0; column < columns; ++column) {
        gauge_.complete(times.at(column), halves.values.col(column).data(), observer);
    }
    halves.intervals.clear();
    halves.next = 0;
    for (Index column = 0; batch.next < end; ++batch.next) {
        if (const Interval& interval = batch.intervals[batch.next]; interval.isFinal) {
            halves.intervals.push_back(interval);
        } else {
            split(interval, halves.states.col(column).data(), halves.values.col(column).data(), halves.intervals);
            ++column;
        }
    }
}

/// Writes the grid's batch, depth first. After a pause it goes on where it was.
bool PointWriter::refine(const Observer& observer) {
    while (flush(batchAt(depth_), observer)) {
        if (Batch& batch = batches_[depth_]; batch.next < batch.intervals.size()) {
            problem_->interruption->check();
            halve(batch, batchAt(depth_ + 1), observer);
            ++depth_;
            continue;
        }
        thinner_.keep();
        if (depth_ == 0) {
            return true;
        }
        --depth_;
    }
    return false;
}

bool PointWriter::takeFirst(const Observer& observer) {
    leftValues_.head(problem_->written()) = start_->values.head(problem_->written());
    gauge_.complete(first_, leftValues_.data(), observer);
    return thinner_.take({first_, leftValues_.data(), 0, true}, observer);
}

bool PointWriter::write(const Observer& observer, const std::function<void()>& afterBatch) {
    if (cubics_) {
        return writeCubics(observer, afterBatch);
    }
    if (thinner_.count() == 0 && first_ == problem_->begin && !takeFirst(observer)) {
        return false;
    }
    while (true) {
        if (!refine(observer)) {
            return false;
        }
        if (Batch& batch = batchAt(0); !batch.intervals.empty()) {
            leftValues_ = Vector::Map(batch.intervals.back().sample.values, gauge_.rows());
            batch.intervals.clear();
            batch.next = 0;
        }
        afterBatch();
        if (open_->exhausted) {
            open_.reset();
            return true;
        }
        problem_->interruption->check();
        fillGridBatch(observer);
    }
}

}  // namespace mexp
