#pragma once

#include <cstddef>
#include <vector>

#include "linalg/compressed.hpp"

namespace mexp::linalg {

/// Adjacent columns of L that are factored as one dense matrix.
struct Supernode {
    int first;
    int width;
    int height;          ///< How many rows lie below its own columns.
    int children;        ///< How many supernodes pass their Schur complements to it.
    std::size_t rowsAt;  ///< Where `EliminationPlan::rows` lists those rows, rising.
};

/// The order of elimination and the shape of L. Each supernode comes right after its descendants.
struct EliminationPlan {
    std::vector<int> order;     ///< Per column of L, the matrix's.
    std::vector<int> position;  ///< The inverse of `order`.
    std::vector<Supernode> supernodes;
    std::vector<int> rows;
};

/// Orders by approximate minimum degree. `pattern` holds both triangles and no diagonal.
EliminationPlan planElimination(const Compressed& pattern);

}  // namespace mexp::linalg
