#pragma once

#include <cstdint>

#include "transient/tolerance/tolerance.hpp"

namespace mexp {

/// How far a waveform may leave the line between two written points, in tolerances. The rest is kept in hand, as the
/// swing of the written points can be a little less than that of the samples.
inline constexpr double lineLimit = 0.9;

/// Measures samples against straight lines. A sample holds the written probes, then the values that the host derives
/// from them, then how far those may be off.
class LineGauge {
public:
    explicit LineGauge(const Problem& problem);

    /// Takes the lines' weights, and the tolerance's swings and allowed errors.
    void reweigh(Vector lineWeights, const Tolerance& tolerance);

    [[nodiscard]] const Vector& lineWeights() const { return lineWeights_; }
    [[nodiscard]] const Vector& rampWeights() const { return rampWeights_; }
    [[nodiscard]] Index rows() const { return probes_ + 2 * derived_; }
    [[nodiscard]] bool hasDerived() const { return derived_ > 0; }

    /// Fills in the rest of a sample that has its probes.
    void complete(double time, double* sample, const Observer& observer);

    /// In tolerances, of the probes and the derived values; `middle` lies at `share` of the way.
    [[nodiscard]] double distance(const double* left, const double* middle, const double* right, double share) const;

    /// In moves that one line may make, of the derived values alone.
    [[nodiscard]] double derivedMove(const double* left, const double* right) const;

    /// A formula can have any number of edges, and no bound shows where. So halving for the derived values' sake spends
    /// from a credit, to which each interval that is there for another reason adds.
    void earn() { credit_ += halvingsPerInterval; }

    /// Whether the derived values want this interval halved, which is then paid for.
    [[nodiscard]] bool buysHalving(const double* left, const double* middle, const double* right);

private:
    /// About what it takes to find two edges, and at the start some thousands.
    static constexpr std::int64_t halvingsPerInterval = 32;
    static constexpr std::int64_t firstCredit = 100'000;

    [[nodiscard]] double derivedDistance(const double* left, const double* middle, const double* right,
                                         double share) const;
    [[nodiscard]] double swingOf(Index derived) const;

    Index probes_;
    Index derived_;
    double reltol_;
    Vector lineWeights_;
    Vector rampWeights_;
    Vector allowedErrors_;
    Vector low_;  ///< What each derived value is sure to have reached.
    Vector high_;
    std::int64_t credit_ = firstCredit;
};

}  // namespace mexp
