#pragma once

#include <optional>
#include <vector>

#include "linalg/compressed.hpp"
#include "linalg/large_array.hpp"

namespace mexp::linalg {

/// P A P^T = L D L^T, laid out for the solve.
struct PanelFactors {
    std::vector<int> order;  ///< Per column of L, the matrix's.
    std::vector<Panel> panels;
    LargeArray<int> rows;
    LargeArray<double> values;
    std::size_t rowCount = 0;
    std::size_t valueCount = 0;
};

/// The multifrontal method, with pivots of either sign but no exchanges. Empty if a pivot is zero.
std::optional<PanelFactors> factorFronts(const SymmetricMatrix& matrix, int threads);

}  // namespace mexp::linalg
