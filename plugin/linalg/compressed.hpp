#pragma once

#include <vector>

#include "linalg/simd/kernels.hpp"

namespace mexp::linalg {

/// Compressed rows or columns.
struct Compressed {
    std::vector<int> start{0};
    std::vector<int> index;
    std::vector<double> value;

    [[nodiscard]] int size() const { return static_cast<int>(start.size()) - 1; }
    [[nodiscard]] SparseView view() const { return {size(), start.data(), index.data(), value.data()}; }

    void append(int position, double entry) {
        index.push_back(position);
        value.push_back(entry);
    }

    void endLine() { start.push_back(static_cast<int>(index.size())); }
};

/// A symmetric matrix. Both triangles are stored, with rising indices.
struct SymmetricMatrix {
    Compressed offDiagonal;
    std::vector<double> diagonal;
};

}  // namespace mexp::linalg
