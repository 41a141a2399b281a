#pragma once

#include "answers/passes.hpp"

namespace mexp::answers {

struct Gains {
    Vector perFarad;  ///< For each unknown. 0 for a current.
    Miss miss;
};

/// How the voltage moves with a capacitor from each node n to ground. With λ its response to an impulse of current,
///     dv(t) / dC_n = -∫ λ_n(t - τ) v_n'(τ) dτ.
/// The circuit is stepped forward on the steps of λ, which are long but for the last moments before t. Two passes must
/// agree, and must come to the run's voltage.
[[nodiscard]] Gains findGains(Study& study, const Extreme& given);

}  // namespace mexp::answers
