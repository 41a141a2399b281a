#include "transient/envelope/parabolas.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace mexp {
namespace {

/// So many parabolas follow a decay to 1e-7, from any time on to twice that time.
constexpr double parabolasAfterJump = 64;

/// How far a probe may be from the parabolas, in tolerances.
constexpr double parabolaLimit = 0.2;

}  // namespace

/// Bernstein's polynomials of degree 2 have the products (6 3 1; 3 4 3; 1 3 6) / 30.
Matrix integrationWeights(const Matrix& points, std::span<const double> times) {
    Matrix weighted = Matrix::Zero(points.rows(), points.cols());
    for (Index k = 0; k + 1 < std::ssize(times); ++k) {
        const double unit = (times[k + 1] - times[k]) / 30;
        const auto at = [&](Index offset) { return points.col(2 * k + offset); };
        weighted.col(2 * k) += unit * (6 * at(0) + 3 * at(1) + at(2));
        weighted.col(2 * k + 1) += unit * (3 * at(0) + 4 * at(1) + 3 * at(2));
        weighted.col(2 * k + 2) += unit * (at(0) + 3 * at(1) + 6 * at(2));
    }
    return weighted;
}

ParabolaSampler::ParabolaSampler(const Problem& problem, Segment segment, const Vector& weights)
    : segment_(std::move(segment)),
      response_(*segment_.system, segment_.begin, segment_.end),
      bounds_(*segment_.system, weights, segment_.system->outputs.rows() - weights.size()),
      weights_(weights),
      near_(segment_.blind > 0 ? segment_.blind : segment_.resolution),
      isJump_(near_ <= 2 * problem.jumpResolution(segment_.end)),
      isBlind_(segment_.blind > 0 || isJump_),
      breakpoint_(segment_.begin),
      length_(near_) {}

/// It takes a pass through all outputs, so weights that are a little too strict are kept.
void ParabolaSampler::reweigh(const Vector& weights) {
    constexpr double mostStrictness = 1.2;
    if ((weights.array() > weights_.array() || mostStrictness * weights.array() < weights_.array()).any()) {
        bounds_.reweigh(weights_ = weights);
    }
}

void ParabolaSampler::skipTo(double time) {
    while (!response_.advanceTowards(time)) {
    }
}

/// By Gauss's rule. What a model does within a jump's resolution means nothing, and is left out.
Vector ParabolaSampler::meanUpTo(double end) {
    constexpr double offset = std::numbers::inv_sqrt3 / 2;
    const double begin = time();
    skipTo(isJump_ ? end : std::lerp(begin, end, 0.5 - offset));
    Vector sum = state();
    skipTo(std::lerp(begin, end, 0.5 + offset));
    sum += state();
    skipTo(end);
    return sum / 2;
}

double ParabolaSampler::nextLength(double room) {
    const auto fits = [&](double length) {
        return bounds_.over(response_.state().data(), length).fromParabola <= parabolaLimit;
    };
    while (length_ < room && fits(2 * length_)) {
        length_ *= 2;
    }
    // What a jump sets off can be faster than its resolution, and a parabola that is too long for it overshoots.
    const double shortest = isJump_ ? std::min(near_, (time() - breakpoint_) / parabolasAfterJump) : near_;
    while (length_ > std::max(shortest, timeResolution * time()) && !fits(length_)) {
        length_ /= 2;
    }
    return length_;
}

Parabolas ParabolaSampler::next(double until, Index mostParabolas) {
    Parabolas parabolas{Matrix(segment_.system->size(), 2 * mostParabolas + 5), {time()}};
    Index last = 0;
    const auto addParabola = [&](const auto& middle) {
        parabolas.points.col(last + 1) = 2 * middle - (parabolas.points.col(last) + state()) / 2;
        parabolas.points.col(last += 2) = state();
        parabolas.times.push_back(time());
    };
    Vector middle;
    while (last < 2 * mostParabolas && withinRounding(time()) < until) {
        const double begin = time();
        if (response_.atBreakpoint()) {
            response_.cross();
            breakpoint_ = begin;
        }
        // The models are known to be right only from the resolution on. Up to there the probes are straight, or jump.
        const bool isNear = withinRounding(begin) < breakpoint_ + near_;
        const double room = std::max(0.0, std::min(response_.nextBreakpoint(), until) - begin);
        const double length = std::min(room, isNear ? breakpoint_ + near_ - begin : nextLength(room));
        Vector mean;
        if (isNear && isBlind_) {
            mean = meanUpTo(begin + length);
        }
        if (last == 0) {
            parabolas.points.col(0) = state();
        } else if (isNear) {
            addParabola((parabolas.points.col(last) + state()) / 2);
            parabolas.times.back() = begin;
        }
        skipTo(begin + length / 2);
        // A parabola that is level at its ends has the right integral if it bulges by half as much again as the mean
        // does.
        middle = mean.size() > 0 ? Vector(1.5 * mean - 0.5 * state()) : Vector(state());
        skipTo(begin + length);
        addParabola(middle);
    }
    parabolas.points.conservativeResize(Eigen::NoChange, last + 1);
    return parabolas;
}

}  // namespace mexp
