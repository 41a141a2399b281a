#include "transient/envelope/watcher.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "linalg/dense.hpp"
#include "support/text.hpp"

namespace mexp {
namespace {

/// Within a long segment it catches up so often in a run, which keeps the points' progress true of the whole work.
constexpr double turnsPerRun = 100;

/// With only the grid written, any number of segments can lie between two points. Beyond so many it goes ahead.
constexpr std::size_t mostWaiting = 16;

/// Parabolas are taken in batches, the longer the more modes there are: each batch takes a product with all of them.
constexpr Index parabolasPerMode = 8;
constexpr Index mostParabolas = 1024;

}  // namespace

Watcher::Watcher(const RunContext& run, double from, Remote<SearchJob>* remote)
    : problem_(&run.problem),
      swings_(&run.swings),
      tolerance_(run.problem),
      remote_(remote),
      from_(from),
      reached_(from) {
    if (from == problem_->begin) {
        extremes_.emplace(run.start.values.tail(problem_->watched()), from);
    }
}

void Watcher::add(const Segment& segment, const Tolerance& tolerance) {
    tolerance_ = tolerance;
    if (withinRounding(segment.end) >= from_) {
        waiting_.emplace_back(segment);
    }
}

void Watcher::add(SlicedExtremes span) {
    if (!extremes_ && waiting_.empty()) {
        extremes_ = span.until(from_);
    }
    waiting_.emplace_back(std::move(span));
}

double Watcher::firstEnd() const {
    return std::visit([](const auto& first) { return first.end; }, waiting_.front());
}

void Watcher::follow(double written) {
    if (waiting_.size() > mostWaiting) {
        advanceTo(firstEnd(), true);
    }
    if (!waiting_.empty() &&
        withinRounding(written) >= std::min(firstEnd(), reached_ + problem_->span() / turnsPerRun)) {
        advanceTo(written, true);
    }
}

std::vector<Envelope> Watcher::envelopes(double written) {
    advanceTo(written, false);
    flushIntegrals();
    Extremes all = extremes_.value();
    if (!waiting_.empty() && withinRounding(reached_) < written) {
        all.merge(std::get<SlicedExtremes>(waiting_.front()).until(written));
    }
    std::vector<Envelope> envelopes = all.envelopes();
    for (Index k = 0; k < std::ssize(envelopes); ++k) {
        if (problem_->readout.isCurrent(problem_->written() + k) == 0) {
            envelopes[k].rms = std::numeric_limits<double>::quiet_NaN();
        }
    }
    return envelopes;
}

void Watcher::flushIntegrals() {
    if (search_) {
        search_->take({}, tolerance_.given(*swings_).watchedWeights(), extremes_.value());
    }
}

/// It stops short at a sliced span that ends later.
void Watcher::advanceTo(double time, bool listens) {
    while (!waiting_.empty() && (!extremes_ || withinRounding(reached_) < time)) {
        if (listens) {
            problem_->interruption->check();
        }
        const double end = firstEnd();
        if (const auto* span = std::get_if<SlicedExtremes>(&waiting_.front()); span == nullptr) {
            takeParabolas(std::min(time, end));
        } else if (withinRounding(time) >= end) {
            extremes_.value().merge(span->extremes);
            reached_ = end;
        } else {
            return;
        }
        if (withinRounding(reached_) >= end) {
            flushIntegrals();
            search_.reset();
            sampler_.reset();
            waiting_.pop_front();
        }
    }
}

void Watcher::takeParabolas(double until) {
    const Vector weights = tolerance_.given(*swings_).watchedWeights();
    if (sampler_) {
        sampler_->reweigh(weights);
    } else {
        const Segment& segment = std::get<Segment>(waiting_.front());
        sampler_ = std::make_unique<ParabolaSampler>(*problem_, segment, weights);
        sampler_->skipTo(std::min(reached_, until));
    }
    const auto outputs = sampler_->segment().system->outputs.bottomRows(problem_->watched());
    if (!extremes_) {
        extremes_.emplace(outputs * sampler_->state(), from_);
    }
    if (withinRounding(sampler_->time()) < until) {
        const Parabolas parabolas = sampler_->next(until, std::min(mostParabolas, parabolasPerMode * outputs.cols()));
        if (!sampler_->state().allFinite()) {  // what has overflowed stays so
            throw Declined(overflowBefore(sampler_->time()));
        }
        if (const Segment& segment = sampler_->segment(); !search_) {
            const bool isWhole = segment.begin == problem_->begin && segment.end == problem_->stop;
            const auto isCurrent = problem_->readout.isCurrent.tail(problem_->watched());
            const Index voltages = std::find(isCurrent.begin(), isCurrent.end(), 1) - isCurrent.begin();
            search_ = std::make_unique<SharedSearch>(outputs, voltages, isWhole ? remote_ : nullptr);
        }
        search_->take(parabolas, weights, *extremes_);
        swings_->include(extremes_->lows(), problem_->written());
        swings_->include(extremes_->highs(), problem_->written());
    }
    reached_ = std::max(reached_, sampler_->time());
}

}  // namespace mexp
