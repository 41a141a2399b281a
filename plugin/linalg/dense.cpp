#include "linalg/dense.hpp"

#include <algorithm>

namespace mexp {

void multiply(const Eigen::Ref<const Matrix>& left, const Eigen::Ref<const Matrix>& right, Eigen::Ref<Matrix> result) {
    result.noalias() = left * right;
}

double orthogonalize(std::span<const Vector> basis, Vector& vector, std::span<double> coefficients) {
    std::fill_n(coefficients.begin(), basis.size(), 0.0);
    for (int pass = 0; pass < 2; ++pass) {
        for (std::size_t k = 0; k < basis.size(); ++k) {
            const double along = basis[k].dot(vector);
            vector -= along * basis[k];
            coefficients[k] += along;
        }
    }
    return vector.norm();
}

void accumulate(std::span<const Vector> basis, std::span<const double> coefficients, Vector& vector) {
    for (std::size_t k = 0; k < coefficients.size(); ++k) {
        vector += coefficients[k] * basis[k];
    }
}

}  // namespace mexp
