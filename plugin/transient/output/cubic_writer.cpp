#include "transient/output/cubic_writer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/text.hpp"
#include "transient/error/resolution.hpp"

namespace mexp {
namespace {

/// The thinner copies what it still needs after so many samples.
constexpr Index samplesAtOnce = 16;

/// Samples are taken so closely that their lines use this share of the limit. The thinner spends the rest.
constexpr double sampledBend = 0.7 * lineLimit;

/// A time of the grid within this share of a step from its end is that end, off by the drift of summed steps.
constexpr double driftShare = 1e-6;

}  // namespace

CubicWriter::CubicWriter(const Problem& problem, CubicSpan span, OutputGrid& grid, Thinner& thinner)
    : problem_(&problem),
      span_(std::move(span)),
      grid_(&grid),
      thinner_(&thinner),
      reached_(span_.begin),
      samples_(problem.written(), samplesAtOnce) {}

CubicWriter::Points CubicWriter::pointsOf(const Cubics& cubics, Index step) const {
    return {cubics.points.col(step).data(), 4, problem_->written()};
}

bool CubicWriter::beginsAtBreakpoint(std::size_t slice, Index step) const {
    const bool isBeyond = step == span_.slices[slice].points.cols();
    slice += isBeyond ? 1 : 0;
    return slice < span_.slices.size() && span_.slices[slice].beginsAtBreakpoint[isBeyond ? 0 : step] != 0;
}

/// Of the present step, by more than a line may be off.
bool CubicWriter::beginsWithJump(const Points& points) const {
    const bool isFirst = slice_ == 0 && step_ == 0;
    if (!beginsAtBreakpoint(slice_, step_)) {
        return false;
    }
    const Cubics& earlier = span_.slices[step_ > 0 || isFirst ? slice_ : slice_ - 1];
    const Vector before = isFirst ? Vector(span_.beginValues - span_.restValues)
                                  : Vector(pointsOf(earlier, (step_ > 0 ? step_ : earlier.points.cols()) - 1).row(3));
    return ((points.row(0).transpose() - before).cwiseAbs().cwiseProduct(span_.lineWeights).array() > 1).any();
}

const double* CubicWriter::valuesAt(const Points& points, double share) {
    if (column_ == samples_.cols()) {
        thinner_->keep(problem_->written());
        column_ = 0;
    }
    const double rest = 1 - share;
    const Eigen::Vector4d weights(rest * rest * rest, 3 * rest * rest * share, 3 * rest * share * share,
                                  share * share * share);
    double* values = samples_.col(column_++).data();
    for (Index probe = 0; probe < points.cols(); ++probe) {
        values[probe] = span_.restValues(probe) + weights.dot(points.col(probe));
    }
    return values;
}

bool CubicWriter::take(const Thinner::Sample& sample, const Observer& observer) {
    const bool goesOn = thinner_->take(sample, span_.lineWeights, observer);
    if (static_cast<double>(thinner_->count()) > mostPoints) {
        throw Error("the waveforms need more than " + brief(mostPoints) + " points");
    }
    return goesOn;
}

/// A cubic leaves its chord over a share ℓ of the step by ℓ²/8 of its second derivative, which is greatest at an end.
bool CubicWriter::writeStep(const Observer& observer) {
    const Cubics& cubics = span_.slices[slice_];
    const Points points = pointsOf(cubics, step_);
    const double begin = cubics.begin + static_cast<double>(step_) * cubics.step;
    const double end = step_ + 1 < cubics.points.cols() ? begin + cubics.step : cubics.end;
    const double drift = std::max(driftShare * cubics.step, std::min(timeResolution * end, cubics.step / 2));
    const bool drawsLines = !problem_->analysis->plainGrid;
    double bend = 0;
    for (Index probe = 0; drawsLines && probe < points.cols(); ++probe) {
        const auto turns =
            points.col(probe).head<2>() - 2 * points.col(probe).segment<2>(1) + points.col(probe).tail<2>();
        bend = std::max(bend, 6.0 / 8 * turns.cwiseAbs().maxCoeff() * span_.lineWeights(probe));
    }
    const double longest = std::max((end - begin) * std::sqrt(sampledBend / bend), 4 * drift);
    const double afterJump = drawsLines && beginsWithJump(points) ? begin + jumpResolution(*problem_, end) : never;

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
        if (!take({next, valuesAt(points, (next - begin) / (end - begin)), bend * length * length, isRequired,
                   isBreakpoint},
                  observer)) {
            return false;
        }
    }
    reached_ = end;
    return true;
}

bool CubicWriter::write(const Observer& observer, const std::function<void()>& afterBatch) {
    const auto writeFirst = [&](double time, const Vector& values) {
        return thinner_->count() > 0 || span_.firstTime > withinRounding(time) ||
               take({span_.firstTime, values.data(), 0, true}, observer);
    };
    if (!writeFirst(span_.begin, span_.beginValues)) {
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
    const bool goesOn = writeFirst(span_.end, span_.endValues);
    thinner_->keep(problem_->written());
    afterBatch();
    return goesOn;
}

}  // namespace mexp
