#pragma once

#include <span>

#include "support/matrix.hpp"

namespace mexp {

/// result = left * right. Tuned for a short inner dimension (10 to 500) and any number of rows, 1 included.
void multiply(const Eigen::Ref<const Matrix>& left, const Eigen::Ref<const Matrix>& right, Eigen::Ref<Matrix> result);

/// The same as a new matrix, for any sizes.
[[nodiscard]] Matrix multiplied(const Eigen::Ref<const Matrix>& left, const Eigen::Ref<const Matrix>& right);

/// Takes the span of the orthonormal `basis` out of `vector`, to rounding (Gram-Schmidt, repeated where needed).
/// Sets coefficients[k] to what was taken along basis[k], and returns the norm of what is left.
double orthogonalize(std::span<const Vector> basis, Vector& vector, std::span<double> coefficients);

/// vector += Σ coefficients[k] basis[k], over as many as there are coefficients.
void accumulate(std::span<const Vector> basis, std::span<const double> coefficients, Vector& vector);

/// The same for several vectors, with a column of coefficients for each, in one pass through the basis.
void accumulate(std::span<const Vector> basis, const Matrix& coefficients, std::span<Vector> vectors);

}  // namespace mexp
