#include "transient/output/cubic_writer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// The thinner copies what it still needs after so many samples.
constexpr Index samplesAtOnce = 16;

/// A time of the grid within this share of a step from its end is that end, off by the drift of summed steps.
constexpr double driftShare = 1e-6;

}  // namespace

CubicWriter::CubicWriter(const Problem& problem, CubicSpan span, OutputGrid& grid, Spacing& spacing, LineGauge& gauge,
                         Thinner& thinner)
    : problem_(&problem),
      span_(std::move(span)),
      grid_(&grid),
      spacing_(&spacing),
      gauge_(&gauge),
      thinner_(&thinner),
      reached_(span_.begin),
      samples_(gauge.rows(), samplesAtOnce) {}

bool CubicWriter::beginsAtBreakpoint(std::size_t slice, Index step) const {
    const bool isBeyond = step == span_.slices[slice].points.cols();
    slice += isBeyond ? 1 : 0;
    return slice < span_.slices.size() && span_.slices[slice].beginsAtBreakpoint[isBeyond ? 0 : step] != 0;
}

/// Of the present step, by more than a line may be off.
bool CubicWriter::beginsWithJump(const CubicStep& step) const {
    const bool isFirst = slice_ == 0 && step_ == 0;
    if (!beginsAtBreakpoint(slice_, step_)) {
        return false;
    }
    const Cubics& earlier = span_.slices[step_ > 0 || isFirst ? slice_ : slice_ - 1];
    const Index previous = (step_ > 0 ? step_ : earlier.points.cols()) - 1;
    const Vector before =
        isFirst ? Vector(span_.beginValues - span_.restValues) : Vector(CubicStep(earlier, previous).points.row(3));
    return ((step.points.row(0).transpose() - before).cwiseAbs().cwiseProduct(span_.lineWeights).array() > 1).any();
}

double* CubicWriter::nextSample() {
    if (column_ == samples_.cols()) {
        column_ = 0;
    }
    // A sample that is taken after the turn can be the last column's, and must not stay there for the next turn.
    if (column_ == 0 || column_ == samples_.cols() / 2) {
        thinner_->keep();
    }
    return samples_.col(column_++).data();
}

const double* CubicWriter::sampleAt(const CubicStep& step, double time, const Observer& observer) {
    const double share = (time - step.begin) / (step.end - step.begin);
    const double rest = 1 - share;
    const Eigen::Vector4d weights(rest * rest * rest, 3 * rest * rest * share, 3 * rest * share * share,
                                  share * share * share);
    double* values = nextSample();
    for (Index probe = 0; probe < step.points.cols(); ++probe) {
        values[probe] = span_.restValues(probe) + weights.dot(step.points.col(probe));
    }
    gauge_->complete(time, values, observer);
    return values;
}

/// Halves the line from the last sample to this one until it follows the derived values, but not to before `nearest`.
void CubicWriter::shortenForDerived(const CubicStep& step, double nearest, Thinner::Sample& sample,
                                    const Observer& observer) {
    const double begin = thinner_->taken();
    for (double middle = (begin + sample.time) / 2; middle >= nearest; middle = (begin + middle) / 2) {
        const double* values = sampleAt(step, middle, observer);
        if (!gauge_->buysHalving(thinner_->takenValues(), values, sample.values)) {
            sample.bend = std::max(sample.bend, gauge_->distance(thinner_->takenValues(), values, sample.values, 0.5));
            return;
        }
        sample = {.time = middle, .values = values, .bend = sample.bend / 4, .longest = sample.longest};
    }
}

bool CubicWriter::writeStep(const Observer& observer) {
    const Cubics& cubics = span_.slices[slice_];
    const CubicStep step(cubics, step_);
    const double begin = step.begin;
    const double end = step.end;
    const double drift = std::max(driftShare * cubics.step, std::min(timeResolution * end, cubics.step / 2));
    const bool drawsLines = !problem_->analysis->plainGrid;
    const bool isBehindBreakpoint = beginsAtBreakpoint(slice_, step_);
    if (isBehindBreakpoint) {
        spacing_->noteBreakpoint(begin);
    }
    const CubicLines lines = drawsLines ? linesOf(step, *spacing_, spacing_->stretchAfter(begin + drift),
                                                  span_.restValues, span_.lineWeights, gauge_->rampWeights())
                                        : CubicLines();
    const double longest = std::max(lines.spacing, 4 * drift);
    const double afterJump = drawsLines && beginsWithJump(step) ? begin + problem_->jumpResolution(end) : never;
    const double nearest =
        isBehindBreakpoint && problem_->isLarge() ? begin + defaults::quietShare * (end - begin) : begin;
    gauge_->earn();

    for (double time = std::max(begin, thinner_->taken()); time < end - drift; time = thinner_->taken()) {
        const double due = grid_->after(time, 0).value;
        if (!drawsLines && due > end + drift) {
            break;
        }
        const double bound = std::min({due <= end + drift ? due : end, afterJump > time + drift ? afterJump : never});
        const double parts = drawsLines ? std::ceil((bound - time) / longest) : 1;
        const double next = parts > 1 ? time + (bound - time) / parts : bound;
        const double length = (next - time) / (end - begin);
        const bool isBreakpoint = next >= end - drift && beginsAtBreakpoint(slice_, step_ + 1);
        // The point before a jump holds the value before it, and the next follows closely.
        const bool isRequired = next == due || next == afterJump || (next >= end - drift && next >= span_.end - drift);
        Thinner::Sample sample{
            next,         sampleAt(step, next, observer), lines.bend * length * length, isRequired, isBreakpoint,
            lines.longest};
        if (drawsLines && gauge_->hasDerived() && next != afterJump && thinner_->count() > 0) {
            shortenForDerived(step, std::max(nearest, time + 2 * drift), sample, observer);
        }
        if (!thinner_->take(sample, observer)) {
            return false;
        }
    }
    reached_ = end;
    return true;
}

bool CubicWriter::writeFirst(double time, const Vector& values, const Observer& observer) {
    if (thinner_->count() > 0 || span_.firstTime > withinRounding(time)) {
        return true;
    }
    double* sample = nextSample();
    std::ranges::copy(values, sample);
    gauge_->complete(span_.firstTime, sample, observer);
    return thinner_->take({span_.firstTime, sample, 0, true}, observer);
}

bool CubicWriter::write(const Observer& observer, const std::function<void()>& afterBatch) {
    if (!writeFirst(span_.begin, span_.beginValues, observer)) {
        return false;
    }
    for (; slice_ < span_.slices.size(); ++slice_, step_ = 0) {
        for (; step_ < span_.slices[slice_].points.cols(); ++step_) {
            problem_->interruption->check();
            if (!writeStep(observer)) {
                return false;
            }
        }
        afterBatch();
    }
    reached_ = span_.end;
    const bool goesOn = writeFirst(span_.end, span_.endValues, observer);
    thinner_->keep();
    afterBatch();
    return goesOn;
}

}  // namespace mexp
