#pragma once

#include "transient/slices/round.hpp"

namespace mexp {

/// Cuts a march into rounds, and repeats one whose slices do not meet. What it cannot do is left to the plain march.
class Slicer {
public:
    /// All must outlive it.
    Slicer(const Round::Setting& setting, ErrorWeights& weights, Statistics& statistics);

    /// Whether a round is worth trying from this time.
    [[nodiscard]] bool mayStart(double time) const { return time >= idleUntil_; }

    /// The round from here on, once it has run and its slices meet; or null. It lies wholly before the first time
    /// to write or wholly after it. After Interrupted it must be called with the same position, and goes on.
    [[nodiscard]] std::shared_ptr<Round> run(const Position& start, const std::optional<Extremes>& extremes);

    /// The largest estimate at a probe, and difference of two slices, in tolerances.
    [[nodiscard]] double error() const { return error_; }

    /// The largest estimate of each probe's error, in the rounds that counted on a forecast.
    [[nodiscard]] const Vector& worstErrors() const { return worstErrors_; }

private:
    [[nodiscard]] std::vector<double> breakpointsAfter(double time) const;
    void take(const Round& round, double mismatch);

    Round::Setting setting_;
    ErrorWeights* weights_;
    Statistics* statistics_;
    StateScale reach_;
    std::array<Index, 2> orders_{};
    bool needsFullPrecision_ = false;
    double error_ = 0;
    Vector worstErrors_;
    double strictness_ = 1;
    int repeats_ = 0;
    double idleUntil_;
    LaneGroups groups_;
    std::shared_ptr<Round> round_;  ///< The one under way.
};

}  // namespace mexp
