#include "transient/envelope/arcs.hpp"

#include <algorithm>
#include <utility>

namespace mexp {
namespace {

/// How far a probe may be from the arcs, in tolerances.
constexpr double arcLimit = 0.2;

/// A resolution below this share of the finest time scale stands for a jump; see resolution.cpp.
constexpr double jumpResolution = 2e-4;

}  // namespace

ArcSampler::ArcSampler(const Problem& problem, Segment segment, const Vector& weights)
    : problem_(&problem),
      segment_(std::move(segment)),
      response_(*segment_.system, segment_.begin, segment_.end),
      bounds_(*segment_.system, weights, problem.written()),
      breakpoint_(segment_.begin),
      length_(segment_.resolution) {}

void ArcSampler::skipTo(double time) {
    while (!response_.advanceTowards(time)) {
    }
}

double ArcSampler::nextLength(double room) {
    const auto fits = [&](double length) {
        return bounds_.over(response_.state().data(), length).fromParabola <= arcLimit;
    };
    while (length_ < room && fits(2 * length_)) {
        length_ *= 2;
    }
    while (length_ > segment_.resolution && !fits(length_)) {
        length_ /= 2;
    }
    return length_;
}

Arcs ArcSampler::next(double until, Index mostArcs) {
    Arcs arcs{Matrix(segment_.system->size(), 2 * mostArcs + 5), {time()}};
    Index last = 0;
    const auto addArc = [&](const auto& middle) {
        arcs.points.col(last + 1) = 2 * middle - (arcs.points.col(last) + state()) / 2;
        arcs.points.col(last += 2) = state();
        arcs.times.push_back(time());
    };
    Vector middle;
    while (last < 2 * mostArcs && withinRounding(time()) < until) {
        const double begin = time();
        if (response_.atBreakpoint()) {
            response_.cross();
            breakpoint_ = begin;
        }
        // The models are known to be right only from the resolution on. Up to there the probes are straight, or jump.
        const bool isNear = withinRounding(begin) < breakpoint_ + segment_.resolution;
        const double room = std::max(0.0, std::min(response_.nextBreakpoint(), until) - begin);
        const double length = std::min(room, isNear ? breakpoint_ + segment_.resolution - begin : nextLength(room));
        const bool jumps = isNear && segment_.resolution <= jumpResolution * problem_->finestScale;
        if (jumps) {
            skipTo(begin + length);
        }
        if (last == 0) {
            arcs.points.col(0) = state();
        } else if (isNear) {
            addArc((arcs.points.col(last) + state()) / 2);
            arcs.times.back() = begin;
        }
        skipTo(begin + length / 2);
        middle = state();
        skipTo(begin + length);
        addArc(middle);
    }
    arcs.points.conservativeResize(Eigen::NoChange, last + 1);
    return arcs;
}

}  // namespace mexp
