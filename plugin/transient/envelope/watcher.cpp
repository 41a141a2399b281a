#include "transient/envelope/watcher.hpp"

#include <algorithm>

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

Watcher::Watcher(const Problem& problem, const StartingPoint& start, ErrorWeights& weights, double from)
    : problem_(&problem), weights_(&weights), from_(from), reached_(from) {
    if (from == problem.analysis->begin) {
        extremes_.emplace(start.values.tail(problem.watched()), from);
    }
}

void Watcher::add(const Segment& segment) {
    if (withinRounding(segment.end) >= from_) {
        waiting_.push_back(segment);
    }
}

void Watcher::follow(double written) {
    if (waiting_.size() > mostWaiting) {
        advanceTo(waiting_.front().end, true);
    }
    if (!waiting_.empty() &&
        withinRounding(written) >= std::min(waiting_.front().end, reached_ + problem_->span() / turnsPerRun)) {
        advanceTo(written, true);
    }
}

std::vector<Envelope> Watcher::envelopes(double written) {
    advanceTo(written, false);
    return extremes_.value().envelopes();
}

void Watcher::advanceTo(double time, bool listens) {
    while (!waiting_.empty() && (!extremes_ || withinRounding(reached_) < time)) {
        if (listens) {
            problem_->interruption->check();
        }
        const double end = waiting_.front().end;
        takeArcs(std::min(time, end));
        if (withinRounding(reached_) >= end) {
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
        sampler_ = std::make_unique<ArcSampler>(*problem_, waiting_.front(), weights);
        sampler_->skipTo(std::min(reached_, until));
    }
    const auto outputs = sampler_->segment().system->outputs.bottomRows(problem_->watched());
    if (!extremes_) {
        extremes_.emplace(outputs * sampler_->state(), from_);
    }
    if (withinRounding(sampler_->time()) < until) {
        const Arcs arcs = sampler_->next(until, std::min(mostArcs, arcsPerMode * outputs.cols()));
        if (!arcs.points.allFinite()) {
            throw Declined(overflowBefore(sampler_->time()));
        }
        extremes_->take(outputs, arcs, weights);
        weights_->include(extremes_->lows(), problem_->written());
        weights_->include(extremes_->highs(), problem_->written());
    }
    reached_ = std::max(reached_, sampler_->time());
}

}  // namespace mexp
