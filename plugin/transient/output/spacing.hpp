#pragma once

#include "modal/interpolation_error.hpp"
#include "system/problem.hpp"
#include "waveform/breakpoint_walk.hpp"

namespace mexp {

/// How long a line may be although it is straight enough. Measurements need more than lines do: of a product that is
/// made after the run, of a curve between two near breakpoints, and of a tail that has sunk below the lines' tolerance.
///
/// Parts of ramps, and tails, are followed only in a small circuit. In a large one each breakpoint leaves some vector
/// with one.
class Spacing {
public:
    /// The time between two breakpoints.
    struct Stretch {
        double begin = 0;
        double end = 0;
    };

    /// What is known of the waveforms from `begin` on, for so long.
    struct Interval {
        double begin = 0;
        double length = 0;
        double move = 0;   ///< In moves that one line may make.
        double parts = 0;  ///< As partsBetween gives them.
        InterpolationError::Bounds bends;
    };

    /// The problem must outlive it.
    explicit Spacing(const Problem& problem);

    /// For one that is not a source's.
    void noteBreakpoint(double time) { lastBreakpoint_ = std::max(lastBreakpoint_, time); }

    /// That which holds the time just after this one. Calls must not go back in time.
    [[nodiscard]] Stretch stretchAfter(double time);

    /// Into how many parts the probes' moves want a line cut, if its stretch is not yet cut as a whole ramp is.
    [[nodiscard]] double partsBetween(const double* left, const double* right, const Vector& rampWeights) const;

    /// Of the lines that may pass through this interval.
    [[nodiscard]] double longestLine(const Interval& interval, const Stretch& stretch) const;

private:
    BreakpointWalk walk_;
    bool isSmall_;
    double lastBreakpoint_;
    double stop_;
    double rampShare_;
    double leastPartMove_;  ///< The error tolerance, in moves that one line may make.
};

}  // namespace mexp
