#pragma once

#include <array>
#include <span>
#include <vector>

#include "linalg/lanes.hpp"
#include "support/times.hpp"
#include "waveform/signal.hpp"

namespace mexp {

/// A signal's least-squares cubic on one step. The integrals are exact, so each pulse keeps its charge.
struct SignalFit {
    SignalFit(const Signal& signal, double begin, double step);

    Eigen::Vector4d coefficients;  ///< Of the powers of (t - begin) / step.
    double startResidual = 0;      ///< The signal less the cubic, just after the start,
    double endResidual = 0;        ///< just before the end,
    double largestResidual = 0;    ///< and in magnitude anywhere.
    bool beginsAtBreakpoint = false;
    bool holdsBreakpoint = false;  ///< Within it, and not at an end.
    Piece last;                    ///< The one in which the step ends.
};

/// The sources as the fixed step sees them, step after step, in up to eight lanes. Its work goes with the breakpoints
/// and with the signals that are away from their offsets; the others cost a comparison each.
class SourceFit {
public:
    struct Lane {
        double begin = 0;
        Vector offsets;        ///< What is taken off each signal, and last off the constant sources' weight of 1.
        double steps = never;  ///< No step shows the jump at the end of the last one.
    };

    /// A column of B, and the four means of its weight.
    struct Term {
        Index source = 0;
        std::array<PerLane, linalg::cubicTerms> means;
    };

    /// The signals must outlive it.
    SourceFit(std::span<const Signal> signals, std::vector<Lane> lanes, double step);

    /// Fits the next step. Only the lanes with a duration count for the residuals.
    void advance(const PerLane& durations);

    /// Those that are not zero in this step.
    [[nodiscard]] std::span<const Term> terms() const { return terms_; }

    [[nodiscard]] const Eigen::Array<bool, laneCount, 1>& beginsAtBreakpoint() const { return beginsAtBreakpoint_; }

    /// For each signal, the most that it has been away from its cubics, and the most that those have jumped by.
    [[nodiscard]] const Vector& residuals() const { return residuals_; }
    [[nodiscard]] const Vector& jumps() const { return jumps_; }

private:
    /// A signal up to its next breakpoint in each lane: it is  level + rise (steps taken + s).
    struct Line {
        PerLane level = PerLane::Zero();
        PerLane rise = PerLane::Zero();
        PerLane due = PerLane::Zero();          ///< The next step that needs a fit.
        PerLane endResidual = PerLane::Zero();  ///< That of the step before, if it had one too.
    };

    /// What tells whether a signal needs any work, apart from its line so as to stay in the cache.
    struct Outlook {
        double due = 0;
        bool isZero = false;
    };

    void refit(Index signal, Index lane, bool counts, Term& term);

    std::span<const Signal> signals_;
    std::vector<Lane> lanes_;
    double step_;
    double taken_ = 0;
    std::vector<Line> lines_;  ///< That of the constant sources is the last.
    std::vector<Outlook> outlooks_;
    std::vector<Term> terms_;
    Eigen::Array<bool, laneCount, 1> beginsAtBreakpoint_;
    Vector residuals_;
    Vector jumps_;
};

}  // namespace mexp
