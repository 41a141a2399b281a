#pragma once

#include "answers/passes.hpp"

namespace mexp::answers {

struct Causes {
    /// In volts: a column for each extreme, a row for each of the study's sources, and a last row for the initial
    /// state. Not a number for a source that is 0 throughout, and for the state of a run that starts at rest.
    Matrix shares;
    Miss miss;
};

/// With h the voltage's response to an impulse of a source u, and g its gain at DC, that source's share at time t is
///     g u(0) + ∫ h(t - τ) (u(τ) - u(0)) dτ.
/// A run that does not start at rest has the step response at t in the place of g. The run has found the sum by other
/// means, which checks them all.
[[nodiscard]] Causes findCauses(Study& study, std::span<const Extreme> given);

/// At the time of a source's jump a voltage may have two values. Moves each extreme that has the later one just behind
/// that time.
[[nodiscard]] std::vector<Extreme> besideJumps(Study& study, std::span<const Extreme> given);

}  // namespace mexp::answers
