#pragma once

#include <cstddef>

namespace mexp {

/// The routines that blocks use. With OpenBLAS, dgeev takes about a fifth of Eigen's time at order 660.
struct Lapack {
    /// The last arguments are the lengths that Fortran passes with its strings.
    void (*dgeev)(const char* left, const char* right, const int* size, double* matrix, const int* stride, double* real,
                  double* imaginary, double* leftVectors, const int* leftStride, double* rightVectors,
                  const int* rightStride, double* work, const int* workSize, int* info, std::size_t, std::size_t);
    void (*dgesv)(const int* size, const int* count, double* matrix, const int* stride, int* pivots, double* columns,
                  const int* columnStride, int* info);
};

/// The system's LAPACK. It is loaded at the first call, since that takes 10 ms, which a linear deck need not spend.
/// Null if there is none, or no room for it. Not every build of it may be called from two threads at once.
[[nodiscard]] const Lapack* lapack();

}  // namespace mexp
