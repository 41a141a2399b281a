#pragma once

#include <algorithm>

#include "system/problem.hpp"

namespace mexp {

/// The size of a state, in three ways: a part of a circuit can hold volts and still no energy to speak of.
struct StateScale {
    double energy = 0;  ///< As a norm of w.
    double volts = 0;
    double amps = 0;
};

[[nodiscard]] inline StateScale peaksOf(const Problem& problem, const Vector& state) {
    if (state.size() == 0) {
        return {};
    }
    return {state.norm(), state.cwiseProduct(problem.voltsPerState).cwiseAbs().maxCoeff(),
            state.cwiseProduct(problem.ampsPerState).cwiseAbs().maxCoeff()};
}

inline void raise(StateScale& scale, const StateScale& other) {
    scale = {std::max(scale.energy, other.energy), std::max(scale.volts, other.volts),
             std::max(scale.amps, other.amps)};
}

}  // namespace mexp
