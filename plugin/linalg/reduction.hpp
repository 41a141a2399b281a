#pragma once

#include <optional>
#include <vector>

#include "linalg/compressed.hpp"

namespace mexp::linalg {

/// The cheap part of factoring an R, L, C, K network. On a power grid it removes two thirds of the unknowns.
struct Reduction {
    std::vector<int> negatedRows;  ///< With these negated, the matrix is symmetric. The rest refers to that matrix.
    std::vector<Short> shorts;
    Compressed shortRows;
    std::vector<int> root;
    std::vector<SeriesStep> series;
    std::vector<int> coreUnknown;  ///< Per row of the core.
    SymmetricMatrix core;          ///< The Schur complement that is left.
};

/// Merges the nodes that voltage sources join, then eliminates unknowns with at most two neighbours: midpoints,
/// uncoupled inductors, ladders and trees. Empty if the matrix is not symmetric up to its rows' signs, or if shorts
/// form a loop.
std::optional<Reduction> reduce(const SparseView& matrix);

}  // namespace mexp::linalg
