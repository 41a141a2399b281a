#pragma once

#include "support/matrix.hpp"
#include "support/times.hpp"

namespace mexp {

/// What has been seen of each probe so far. It is a record of the waveforms and decides nothing: it only grows, and in
/// any order to the same end.
class Swings {
public:
    explicit Swings(Index probes)
        : low_(Vector::Constant(probes, never)), high_(-low_), magnitudes_(Vector::Zero(probes)) {}

    /// Takes the values of some probes in a row, a column for each time.
    void include(const Eigen::Ref<const Matrix>& values, Index firstProbe = 0) {
        auto low = low_.segment(firstProbe, values.rows());
        auto high = high_.segment(firstProbe, values.rows());
        Index column = 0;
        for (; column + 4 <= values.cols(); column += 4) {  // fewer passes through the ranges
            const auto at = [&](Index k) { return values.col(column + k); };
            low = low.cwiseMin(at(0).cwiseMin(at(1))).cwiseMin(at(2).cwiseMin(at(3)));
            high = high.cwiseMax(at(0).cwiseMax(at(1))).cwiseMax(at(2).cwiseMax(at(3)));
        }
        for (; column < values.cols(); ++column) {
            low = low.cwiseMin(values.col(column));
            high = high.cwiseMax(values.col(column));
        }
    }

    /// Takes the sizes of the terms that the probes are summed from. No tolerance is below their rounding.
    void includeTerms(const Vector& magnitudes) { magnitudes_ = magnitudes_.cwiseMax(magnitudes); }

    void merge(const Swings& other) {
        low_ = low_.cwiseMin(other.low_);
        high_ = high_.cwiseMax(other.high_);
        includeTerms(other.magnitudes_);
    }

    /// Peak to peak; 0 for a probe that has not been seen.
    [[nodiscard]] auto ranges() const { return (high_ - low_).cwiseMax(0); }
    [[nodiscard]] const Vector& magnitudes() const { return magnitudes_; }

private:
    Vector low_;
    Vector high_;
    Vector magnitudes_;
};

}  // namespace mexp
