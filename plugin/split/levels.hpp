#pragma once

#include "transient/problem.hpp"

namespace mexp {

/// What the whole deck tells of the waveforms to come.
struct Outlook {
    double edge = 0;   ///< The step, or the shortest edge of a source.
    double volts = 0;  ///< The largest voltage of a source; infinite if there is none.
};

/// The size of each of a block's probes, of which its tolerances are shares. No swing is known ahead of the run.
class Levels {
public:
    /// The problem must outlive it.
    Levels(const Problem& problem, const Outlook& outlook, Vector startValues);

    /// Takes a step's end, for the first probes. It counts only until the next call, unless it is accepted.
    void expect(const Vector& values, const Vector& portCurrents, double step);

    /// Takes all probes at the end of the step that was last expected.
    void accept(const Vector& values, const Vector& portCurrents, double step);

    /// The probes at the last accepted time.
    [[nodiscard]] const Vector& values() const { return values_; }

    /// For the first probes: the swing so far, or what an edge that has begun will make it. A probe that hardly moves
    /// takes a share of its bias, or of the largest swing of its kind.
    [[nodiscard]] Eigen::ArrayXd swings(Index rows) const;

    /// The error that ngspice would allow them: reltol of the magnitude or swing, and vntol or abstol. Until the run
    /// has ended, the largest swing of a voltage is expected to be that of the deck's sources.
    [[nodiscard]] Eigen::ArrayXd limits(Index rows) const;

    /// From here on only what has happened counts.
    void forgetEdges();

private:
    [[nodiscard]] Eigen::ArrayXd largestOfKind(Index rows, double leastVolts) const;
    [[nodiscard]] Eigen::ArrayXd magnitudes(Index rows) const;

    const Problem* problem_;
    Outlook outlook_;
    Vector values_;
    Eigen::ArrayXd low_;
    Eigen::ArrayXd high_;
    Eigen::ArrayXd rising_;  ///< Where the latest slope leads within an edge.
    double expectedVolts_;
    Vector portCurrents_;
    double largestVolts_ = 0;  ///< Of the accepted swings,
    double largestAmps_ = 0;
    double risingVolts_ = 0;  ///< and of the step that is expected.
    double risingAmps_ = 0;
};

}  // namespace mexp
