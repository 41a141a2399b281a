#pragma once

#include <array>

#include "support/matrix.hpp"
#include "support/times.hpp"

namespace mexp {

/// What some fixed steps have shown of each probe, less its value at rest, and of each signal.
struct Survey {
    Survey() = default;
    Survey(Index probes, Index signals)
        : lows(Vector::Constant(probes, never)),
          lowTimes(Vector::Zero(probes)),
          highs(-lows),
          highTimes(lowTimes),
          integrals(lowTimes),
          squareIntegrals(lowTimes),
          jumps(lowTimes),
          slowJumps(lowTimes),
          outerLows(lows),
          outerHighs(highs),
          signalResiduals(Vector::Zero(signals)),
          signalJumps(signalResiduals) {}

    void merge(const Survey& other) {
        lowTimes = (other.lows.array() < lows.array()).select(other.lowTimes, lowTimes);
        lows = lows.cwiseMin(other.lows);
        highTimes = (other.highs.array() > highs.array()).select(other.highTimes, highTimes);
        highs = highs.cwiseMax(other.highs);
        outerLows = outerLows.cwiseMin(other.outerLows);
        integrals += other.integrals;
        squareIntegrals += other.squareIntegrals;
        for (const auto peaks : {&Survey::outerHighs, &Survey::jumps, &Survey::slowJumps, &Survey::signalResiduals,
                                 &Survey::signalJumps}) {
            this->*peaks = (this->*peaks).cwiseMax(other.*peaks);
        }
        duration += other.duration;
    }

    /// The k-th probe becomes the `order(k)`-th.
    void reorder(const Eigen::VectorXi& order) {
        for (Vector* values : {&lows, &lowTimes, &highs, &highTimes, &integrals, &squareIntegrals, &jumps, &slowJumps,
                               &outerLows, &outerHighs}) {
            (*values)(order) = Vector(*values);
        }
    }

    [[nodiscard]] Vector magnitudes() const { return highs.cwiseMax(-lows); }

    // As in linalg::LaneCubics.
    Vector lows;
    Vector lowTimes;
    Vector highs;
    Vector highTimes;
    Vector integrals;
    Vector squareIntegrals;
    Vector jumps;
    Vector slowJumps;
    Vector outerLows;
    Vector outerHighs;

    // As in SourceFit.
    Vector signalResiduals;
    Vector signalJumps;

    double duration = 0;
};

}  // namespace mexp
