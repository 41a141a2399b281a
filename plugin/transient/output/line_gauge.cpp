#include "transient/output/line_gauge.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "modal/line_limits.hpp"
#include "support/times.hpp"

namespace mexp {

LineGauge::LineGauge(const Problem& problem)
    : probes_(problem.written()),
      derived_(static_cast<Index>(problem.analysis->derivedCount)),
      reltol_(problem.options.reltol),
      low_(Vector::Constant(derived_, never)),
      high_(-low_) {}

void LineGauge::reweigh(Vector lineWeights, const Tolerance& tolerance) {
    lineWeights_ = std::move(lineWeights);
    rampWeights_ = mexp::rampWeights(lineWeights_, tolerance.ranges().head(probes_), reltol_);
    if (hasDerived()) {
        allowedErrors_ = tolerance.allowedErrors().head(probes_);
    }
}

void LineGauge::complete(double time, double* sample, const Observer& observer) {
    const auto probes = static_cast<std::size_t>(probes_);
    const std::span values(sample + probes_, derived_);
    const std::span errors(sample + probes_ + derived_, derived_);
    std::ranges::fill(errors, never);
    if (hasDerived() && observer.derive) {
        observer.derive(time, {sample, probes}, {allowedErrors_.data(), probes}, values, errors);
    }
    for (Index k = 0; k < derived_; ++k) {
        if (!(errors[k] < never) || !std::isfinite(values[k])) {
            values[k] = 0;
            errors[k] = never;
        }
        low_(k) = std::min(low_(k), values[k] + errors[k]);
        high_(k) = std::max(high_(k), values[k] - errors[k]);
    }
}

double LineGauge::swingOf(Index derived) const {
    constexpr double leastSwing = 1e-100;
    return std::max(high_(derived) - low_(derived), leastSwing);
}

/// The least error counts: a sample that falls right on a threshold says nothing of those beside it.
double LineGauge::derivedDistance(const double* left, const double* middle, const double* right, double share) const {
    double worst = 0;
    for (Index k = 0, row = probes_; k < derived_; ++k, ++row) {
        const double error = std::min({left[row + derived_], middle[row + derived_], right[row + derived_]});
        const double distance = std::abs(middle[row] - left[row] - share * (right[row] - left[row]));
        worst = std::max(worst, distance / std::max(reltol_ * swingOf(k), 2 * error));
    }
    return worst;
}

double LineGauge::distance(const double* left, const double* middle, const double* right, double share) const {
    return std::max(distanceFromLine(left, middle, right, share, lineWeights_),
                    derivedDistance(left, middle, right, share));
}

double LineGauge::derivedMove(const double* left, const double* right) const {
    double worst = 0;
    for (Index k = 0, row = probes_; k < derived_; ++k, ++row) {
        const double error = std::min(left[row + derived_], right[row + derived_]);
        worst =
            std::max(worst, std::abs(right[row] - left[row]) / std::max(rampShare(reltol_) * swingOf(k), 2 * error));
    }
    return worst;
}

/// The midpoint does not show an edge that is centred on it, but the move does.
bool LineGauge::buysHalving(const double* left, const double* middle, const double* right) {
    const bool buys =
        credit_ > 0 && (derivedDistance(left, middle, right, 0.5) > lineLimit || derivedMove(left, right) > 1);
    credit_ -= buys ? 1 : 0;
    return buys;
}

}  // namespace mexp
