#include "transient/slices/round.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// About what share of a round's time has gone by after the first pass, and before and after the second.
constexpr double shareFromRest = 0.25;
constexpr double shareBeforeProbes = 0.35;
constexpr double shareAfterProbes = 0.9;

/// On this rank, and from its start even after Interrupted.
Survey surveyAlone(const SliceWork::Setting& setting, const PassJob& job) {
    return SliceWork({setting.problem, setting.restSources, setting.shifts}).run(job).survey;
}

}  // namespace

Round::Round(const Shape& shape, Edge start) : shape_(shape), start_(std::move(start)) {
    const Index steps = stepsBetween(shape.begin, shape.end, shape.step);
    const Index count = std::clamp<Index>((steps + 1) / 4, 1, shape.mostSlices);
    // Slices that meet their breakpoints together share the fifth solves.
    const bool alignsWithGrid = shape.gridSteps > 2 && 2 * shape.gridSteps * count <= steps;
    const Index unit = alignsWithGrid ? std::min(shape.gridSteps, defaults::longestAlignment) : 2;
    for (Index k = 1; k < count; ++k) {
        const Index before = (steps + unit - 1) / unit * k / count;
        times_.push_back(shape.begin + static_cast<double>(unit * before) * shape.step);
    }
    times_.push_back(shape.end);
}

bool Round::run(SliceWork& work, const std::function<void(double)>& report) {
    if (end_.state.size() > 0) {
        return true;
    }
    if (!work.prepare(shape_.step, carryStep(), shape_.end - shape_.begin)) {
        return false;
    }
    if (slices_.slices.empty()) {
        shape_.isInTurn ? startInTurn(work) : startSideBySide(work, report);
        layOutSlices();
    }
    if (!found_) {
        found_ =
            work.run(slices_, [&](double share) { report(std::lerp(shareBeforeProbes, shareAfterProbes, share)); });
    }
    if (shape_.passesJump && startErrors_.empty()) {
        keepOnlyEnd(work.setting());
    }
    if (startErrors_.empty()) {
        carryDifferences(work);
    }
    findBuiltUp(work);
    end_ = {std::move(found_->states.back()), found_->endValues, std::move(endError_), shape_.step};
    found_->states.clear();
    differences_.clear();
    startErrors_.clear();
    return std::isfinite(end_.state.squaredNorm() + survey().integrals.squaredNorm() + builtUp_.squaredNorm());
}

/// The step whose γ the models take: a power of two times the round's, so that factors can be used again.
double Round::carryStep() const {
    const double wanted = defaults::carryStepSlices * (shape_.end - shape_.begin) / static_cast<double>(slices());
    return shape_.step * std::exp2(std::max(1.0, std::round(std::log2(wanted / shape_.step))));
}

void Round::startInTurn(SliceWork& work) {
    while (starts_.size() < times_.size()) {
        if (underway_.slices.empty()) {
            const double end = times_[starts_.size()];
            underway_ = {2 * shape_.step,
                         PassJob::Sources::sinceRest,
                         PassJob::Wanted::states,
                         {{beginOf(starts_.size()), end, end, end, starts_.empty() ? start_.state : starts_.back()}}};
        }
        starts_.push_back(std::move(work.run(underway_).states.front()));
        underway_ = {};
    }
}

/// After its slice, a response from rest goes on under the change that the sources made in it.
void Round::startSideBySide(SliceWork& work, const std::function<void(double)>& report) {
    if (!fromRest_) {
        if (underway_.slices.empty()) {
            underway_ = {2 * shape_.step, PassJob::Sources::sinceBegin, PassJob::Wanted::states, {}};
            for (std::size_t k = 0; k < times_.size(); ++k) {
                underway_.slices.push_back({beginOf(k), times_[k], times_[k], times_[k], {}});
            }
        }
        fromRest_ = work.run(underway_, [&](double share) { report(share * shareFromRest); }).states;
        underway_ = {};
    }
    std::vector<Remnant> remnants;
    Vector before = *work.setting().restSources;
    for (std::size_t k = 0; k <= times_.size(); ++k) {
        const Vector sources = work.setting().problem->sourcesBefore(beginOf(k));
        remnants.push_back({beginOf(k), k > 0 ? (*fromRest_)[k - 1] : start_.state, sources - before});
        before = sources;
    }
    starts_ = carried(work, std::move(remnants), shape_.carryShare);
    fromRest_.reset();
}

/// There is a remnant for the begin and for each of the times. Returns their sums at the times.
std::vector<Vector> Round::carried(SliceWork& work, std::vector<Remnant> remnants, double share) {
    const Vector last = std::move(remnants.back().state);
    remnants.pop_back();
    const CarryJob job{carryStep() / defaults::gammasPerStep, share, shape_.mostCarryOrder, times_,
                       std::move(remnants)};
    CarryJob::Result result = work.run(job);
    for (std::size_t k = 0; k < times_.size(); ++k) {
        result.sums[k] += k + 1 < times_.size() ? job.remnants[k + 1].state : last;
    }
    isCarried_ = result.hasConverged;
    return std::move(result.sums);
}

/// A slice runs a little into the next, whose first steps only let the first pass's fastest errors die.
void Round::layOutSlices() {
    const double overlap = defaults::overlapSteps * shape_.step;
    slices_ = {shape_.step,
               PassJob::Sources::sinceRest,
               shape_.isWritten ? PassJob::Wanted::cubics : PassJob::Wanted::survey,
               {},
               shape_.gridSteps > 1};
    slices_.slices.push_back({shape_.begin, shape_.begin, times_[0], shape_.end, start_.state, start_.values});
    for (std::size_t k = 1; k < times_.size(); ++k) {
        const double from = slices_.slices.back().end = beginOf(k) + overlap;
        slices_.slices.push_back({beginOf(k), from, times_[k], shape_.end, std::move(starts_[k - 1])});
    }
}

/// The impulses of a jump spoil the first cubics, but not their integrals or the state. The last slice's jumps show
/// what is left of them, and the rounding of so short a step.
void Round::keepOnlyEnd(const SliceWork::Setting& setting) {
    auto& [states, values, survey, cubics] = found_.value();
    const PassJob last{shape_.step, PassJob::Sources::sinceRest, PassJob::Wanted::survey, {slices_.slices.back()}};
    survey.jumps = surveyAlone(setting, last).jumps;
    survey.lows = survey.outerLows = survey.highs = survey.outerHighs = values;
    survey.lowTimes = survey.highTimes = Vector::Constant(values.size(), shape_.end);
    if (!cubics.empty()) {
        const Index written = cubics.front().points.rows() / linalg::cubicTerms;
        const Matrix level = values.head(written).transpose().replicate(linalg::cubicTerms, 1).reshaped();
        cubics = {{shape_.begin, shape_.end - shape_.begin, shape_.end, level, {0}}};
    }
}

void Round::carryDifferences(SliceWork& work) {
    std::vector<Remnant> remnants{
        {shape_.begin, start_.error.size() > 0 ? start_.error : Vector(Vector::Zero(start_.state.size()))}};
    differences_.clear();
    for (std::size_t k = 0; k < times_.size(); ++k) {
        const Vector& next = k + 1 < times_.size() ? slices_.slices[k + 1].state : starts_.back();
        remnants.push_back({times_[k], differences_.emplace_back(found_.value().states[k] - next)});
    }
    const Vector inherited = remnants.front().state;
    startErrors_ = carried(work, std::move(remnants), defaults::errorCarryShare);
    endError_ = startErrors_.back();
    if (!isCarried_) {
        const auto norm = [](const Vector& difference) { return difference.norm(); };
        endError_ = inherited + static_cast<double>(slices()) * *std::ranges::max_element(differences_, {}, norm);
        startErrors_ = differences_;
    } else if (start_.error.size() > 0 && start_.step < shape_.step) {
        startErrors_.push_back(inherited);  // its echo was too short for these steps
    }
}

/// Where a resonance outlasts several slices, the second pass errs on all of it and the first only on what each slice
/// adds, and the two cancel in their difference. The sums are then well above their terms.
void Round::findBuiltUp(SliceWork& work) {
    const std::size_t wanted = isCarried_ && !shape_.isInTurn ? 2 : 1;
    while (echoes_.size() < wanted) {
        echoes_.push_back(echoOf(work, echoes_.empty() ? startErrors_ : differences_));
    }
    const auto ofSums = echoes_.front().array();
    const auto ofTerms = echoes_.back().array();
    const Eigen::ArrayXd lasting =
        (ofSums > ofTerms).select((ofSums / ofTerms).square().min(defaults::lastingMargin), 1);
    builtUp_ = defaults::builtUpMargin * (isCarried_ ? 1 : static_cast<double>(slices())) * lasting * ofSums;
}

/// The most that errors of the starts move each probe: in a few steps behind the overlap, and then in one as long as
/// the models'. A ringing error can be at a zero of a probe just where two slices meet.
Vector Round::echoOf(SliceWork& work, const std::vector<Vector>& errors) {
    const auto layOut = [&](const std::vector<Vector>& states, double step, double from, double end) {
        underway_ = {step, PassJob::Sources::none, PassJob::Wanted::survey, {}};
        for (const Vector& state : states) {
            underway_.slices.push_back({0, from, end, end, state});
        }
    };
    if (!earlyEcho_) {
        const double from = defaults::overlapSteps * shape_.step;
        const Index steps = std::max(defaults::echoSteps, defaults::allEchoSteps / slices());
        if (underway_.slices.empty()) {
            layOut(errors, 2 * shape_.step, from, from + 2 * static_cast<double>(steps) * shape_.step);
        }
        const PassJob::Result early = work.run(underway_);
        earlyEcho_ = early.survey.magnitudes();
        layOut(early.states, carryStep(), 0, carryStep());
    }
    const Vector late = work.run(underway_).survey.magnitudes();
    underway_ = {};
    return late.cwiseMax(std::exchange(earlyEcho_, std::nullopt).value());
}

Survey Round::surveyUntil(const SliceWork::Setting& setting, double time) const {
    if (shape_.passesJump && withinRounding(shape_.begin) < time) {
        return survey();
    }
    PassJob job{shape_.step, PassJob::Sources::sinceRest, PassJob::Wanted::survey, {}};
    for (const Slice& slice : slices_.slices) {
        if (withinRounding(slice.from) < time) {
            job.slices.push_back(slice);
            job.slices.back().end = std::min(slice.end, time);
        }
    }
    return job.slices.empty() ? Survey(setting.problem->probes(), setting.problem->signals())
                              : surveyAlone(setting, job);
}

}  // namespace mexp
