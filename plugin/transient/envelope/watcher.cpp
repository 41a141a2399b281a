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

/// Arcs are taken in batches, the longer the more modes there are: each batch takes a product with all of them.
constexpr Index arcsPerMode = 8;
constexpr Index mostArcs = 1024;

}  // namespace

Watcher::Watcher(const Problem& problem, const StartingPoint& start, ErrorWeights& weights, double from,
                 Remote<SearchJob>* remote)
    : problem_(&problem), weights_(&weights), remote_(remote), from_(from), reached_(from) {
    if (from == problem.analysis->begin) {
        extremes_.emplace(start.values.tail(problem.watched()), from);
    }
}

void Watcher::add(const Segment& segment) {
    if (withinRounding(segment.end) >= from_) {
        waiting_.emplace_back(segment);
    }
}

void Watcher::add(Stretch stretch) {
    if (!extremes_ && waiting_.empty()) {
        extremes_ = stretch.until(from_);
    }
    waiting_.emplace_back(std::move(stretch));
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
    settle();
    Extremes all = extremes_.value();
    if (!waiting_.empty() && withinRounding(reached_) < written) {
        all.merge(std::get<Stretch>(waiting_.front()).until(written));
    }
    std::vector<Envelope> envelopes = all.envelopes();
    for (Index k = 0; k < std::ssize(envelopes); ++k) {
        if (problem_->readout.isCurrent(problem_->written() + k) == 0) {
            envelopes[k].rms = std::numeric_limits<double>::quiet_NaN();
        }
    }
    return envelopes;
}

void Watcher::settle() {
    if (search_) {
        search_->take({}, weights_->watchedWeights(), extremes_.value());
    }
}

/// It stops short at a stretch that ends later.
void Watcher::advanceTo(double time, bool listens) {
    while (!waiting_.empty() && (!extremes_ || withinRounding(reached_) < time)) {
        if (listens) {
            problem_->interruption->check();
        }
        const double end = firstEnd();
        if (const auto* stretch = std::get_if<Stretch>(&waiting_.front()); stretch == nullptr) {
            takeArcs(std::min(time, end));
        } else if (withinRounding(time) >= end) {
            extremes_.value().merge(stretch->extremes);
            reached_ = end;
        } else {
            return;
        }
        if (withinRounding(reached_) >= end) {
            settle();
            search_.reset();
            sampler_.reset();
            waiting_.pop_front();
        }
    }
}

void Watcher::takeArcs(double until) {
    const Vector weights = weights_->watchedWeights();
    if (sampler_) {
        sampler_->reweigh(weights);
    } else {
        const Segment& segment = std::get<Segment>(waiting_.front());
        sampler_ = std::make_unique<ArcSampler>(*problem_, segment, weights);
        sampler_->skipTo(std::min(reached_, until));
    }
    const auto outputs = sampler_->segment().system->outputs.bottomRows(problem_->watched());
    if (!extremes_) {
        extremes_.emplace(outputs * sampler_->state(), from_);
    }
    if (withinRounding(sampler_->time()) < until) {
        const Arcs arcs = sampler_->next(until, std::min(mostArcs, arcsPerMode * outputs.cols()));
        if (!sampler_->state().allFinite()) {  // what has overflowed stays so
            throw Declined(overflowBefore(sampler_->time()));
        }
        if (const Segment& segment = sampler_->segment(); !search_) {
            const bool isWhole = segment.begin == problem_->analysis->begin && segment.end == problem_->analysis->stop;
            const auto isCurrent = problem_->readout.isCurrent.tail(problem_->watched());
            const Index voltages = std::find(isCurrent.begin(), isCurrent.end(), 1) - isCurrent.begin();
            search_ = std::make_unique<SharedSearch>(outputs, voltages, isWhole ? remote_ : nullptr);
        }
        search_->take(arcs, weights, *extremes_);
        weights_->include(extremes_->lows(), problem_->written());
        weights_->include(extremes_->highs(), problem_->written());
    }
    reached_ = std::max(reached_, sampler_->time());
}

}  // namespace mexp
