#pragma once

#include "answers/study.hpp"

namespace mexp::answers {

/// From where to where impulse responses are wanted.
struct Paths {
    SparseMatrix inputs;   ///< Right sides, a column each.
    Vector ranges;         ///< How far each input moves.
    SparseMatrix outputs;  ///< Weights of the unknowns, a column each.
    Vector swings;         ///< How far each output moves, at the least.

    /// `plain` takes a solve for each input, and `transposed` one for each output.
    Side side = Side::transposed;
};

/// From a unit of each of these sources to the voltages. A run that does not start at rest has two more inputs: all
/// sources together at their initial values, and last the charges and fluxes of its initial state.
[[nodiscard]] Paths pathsOf(Study& study, std::span<const std::size_t> sources, std::span<const Extreme> voltages);

}  // namespace mexp::answers
