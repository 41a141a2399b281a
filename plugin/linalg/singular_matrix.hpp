#pragma once

#include <cstddef>
#include <exception>

namespace mexp {

/// The matrix is singular, exactly or up to the rounding of its entries. `column` tells which unknown to name.
struct SingularMatrix : std::exception {
    explicit SingularMatrix(std::ptrdiff_t singularColumn) : column(singularColumn) {}
    std::ptrdiff_t column;
};

}  // namespace mexp
