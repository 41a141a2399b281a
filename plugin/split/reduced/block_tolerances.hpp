#pragma once

#include "system/problem.hpp"
#include "transient/tolerance/swings.hpp"

namespace mexp {

/// What the whole deck tells of the waveforms to come.
struct Outlook {
    double edge = 0;   ///< The step, or the shortest edge of a source.
    double volts = 0;  ///< The largest voltage of a source; infinite if there is none.
    double swing = 0;  ///< The largest swing of a voltage source.
};

/// The size of each of a block's probes, of which its tolerances are shares. No swing is known ahead of the run.
/// A bias counts for nothing: the signal may be microvolts on top of it.
class BlockTolerances {
public:
    /// The problem must outlive it.
    BlockTolerances(const Problem& problem, const Outlook& outlook, Vector startValues);

    /// Takes a step's end, for the first probes. It counts only until the next call, unless it is accepted.
    void expect(const Vector& values, const Vector& portCurrents, double step);

    /// Takes all probes at the end of the step that was last expected.
    void accept(const Vector& values, const Vector& portCurrents, double step);

    /// The probes at the last accepted time.
    [[nodiscard]] const Vector& values() const { return values_; }

    /// For the first probes: the swing so far, or what an edge that has begun will make it. A probe that hardly moves
    /// takes a share of the largest swing of its kind.
    [[nodiscard]] Eigen::ArrayXd swings(Index rows) const;

    /// No error need be smaller than these.
    [[nodiscard]] auto absolute(Index rows) const { return absolute_.head(rows); }

    /// reltol of the swings, and those. While the block's voltages are still growing, the largest is expected to
    /// reach the swing of the deck's sources, or a model would grow to follow the first stirrings of an edge.
    [[nodiscard]] Eigen::ArrayXd limits(Index rows) const;

    /// From here on only what has happened counts.
    void forgetEdges();

private:
    [[nodiscard]] Eigen::ArrayXd largestOfKind(Index rows, double leastVolts) const;

    const Problem* problem_;
    Outlook outlook_;
    Vector values_;
    Swings swings_;
    Eigen::ArrayXd rising_;  ///< Where the latest slope leads within an edge.
    Eigen::ArrayXd absolute_;
    double doubledTo_ = 0;   ///< The largest swing of a voltage when it had last doubled,
    double growingFor_ = 0;  ///< and how much longer it counts as growing.
    Vector portCurrents_;
    double largestVolts_ = 0;  ///< Of the accepted swings,
    double largestAmps_ = 0;
    double risingVolts_ = 0;  ///< and of the step that is expected.
    double risingAmps_ = 0;
};

}  // namespace mexp
