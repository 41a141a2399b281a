#include "modal/cluster_flow.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace mexp {

namespace {

/// With |A| step <= 1/4, the term after these is below 1e-17 of the third, where the ramp enters.
constexpr int taylorTerms = 14;
constexpr double shortestReach = 0.25;

/// A floor for the norm of the rates, per second, which keeps the shortest step finite.
constexpr double slowestRate = 1e-12;

}  // namespace

ClusterFlow::ClusterFlow(ComplexMatrix rates, ComplexMatrix toneGains, ComplexVector toneRates)
    : rates_(std::move(rates)), toneGains_(std::move(toneGains)), toneRates_(std::move(toneRates)) {
    double norm = std::max(rates_.cwiseAbs().colwise().sum().maxCoeff(), slowestRate);
    if (toneRates_.size() > 0) {
        norm = std::max(norm, toneRates_.cwiseAbs().maxCoeff());
    }
    shortest_ = std::isfinite(norm) ? std::ldexp(1.0, std::ilogb(shortestReach / norm)) : 1;
}

ComplexMatrix ClusterFlow::series(ComplexMatrix states, double step) const {
    const Index size = rates_.rows();
    ComplexMatrix sum = ComplexMatrix::Zero(size, states.cols());
    ComplexMatrix slope;
    for (int term = 1; term <= taylorTerms; ++term) {
        const double factor = step / term;
        slope = states.middleRows(size, size);
        slope.noalias() += rates_ * states.topRows(size);
        if (toneRates_.size() > 0) {
            auto tones = states.bottomRows(toneRates_.size());
            slope.noalias() += toneGains_ * tones;
            tones = (factor * toneRates_).asDiagonal() * tones;
        }
        states.topRows(size) = factor * slope;
        states.middleRows(size, size) = factor * states.middleRows(2 * size, size);
        states.middleRows(2 * size, size).setZero();
        sum += states.topRows(size);
    }
    return sum;
}

void ClusterFlow::advanceForcing(ComplexVector& state, double step) const {
    const Index size = rates_.rows();
    state.segment(size, size) += step * state.segment(2 * size, size);
    for (Index tone = 0; tone < toneRates_.size(); ++tone) {
        state(3 * size + tone) *= std::exp(toneRates_(tone) * step);
    }
}

/// With W = (D, P, Q, R) for a step h, the step 2h has W (I + D) for its first half, and W on the advanced forcing
/// for its second: 2W + D W, plus h P on β, plus R (exp(s h) - 1) on c.
const ComplexMatrix& ClusterFlow::change(int level) {
    const Index size = rates_.rows();
    const Index width = 3 * size + toneRates_.size();
    if (changes_.empty()) {
        changes_.push_back(series(ComplexMatrix::Identity(width, width), shortest_));
    }
    while (std::ssize(changes_) <= level) {
        const ComplexMatrix& half = changes_.back();
        const double step = std::ldexp(shortest_, static_cast<int>(changes_.size()) - 1);
        ComplexMatrix whole = 2 * half;
        whole.noalias() += half.leftCols(size) * half;
        whole.middleCols(2 * size, size) += step * half.middleCols(size, size);
        for (Index tone = 0; tone < toneRates_.size(); ++tone) {
            whole.col(3 * size + tone) += (std::exp(toneRates_(tone) * step) - 1.0) * half.col(3 * size + tone);
        }
        changes_.push_back(std::move(whole));
    }
    return changes_[level];
}

void ClusterFlow::advance(ComplexVector& state, double step) {
    const Index size = rates_.rows();
    while (step >= shortest_) {
        const int level = std::ilogb(step) - std::ilogb(shortest_);
        const double part = std::ldexp(shortest_, level);
        state.head(size) += (change(level) * state).eval();
        advanceForcing(state, part);
        step -= part;
    }
    if (step > 0) {
        state.head(size) += series(state, step);
        advanceForcing(state, step);
    }
}

}  // namespace mexp
