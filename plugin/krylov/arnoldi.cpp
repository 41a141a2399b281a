#include "krylov/arnoldi.hpp"

#include <limits>
#include <utility>

#include "linalg/dense.hpp"

namespace mexp {

namespace {

/// What is left of an image after Gram-Schmidt is rounding below this share of it. The threshold is kept this low
/// because a femtofarad beside a farad is a true direction of tiny weight, and a false one does no harm.
constexpr double roundingShare = 2 * std::numeric_limits<double>::epsilon();

/// Squares of smaller norms underflow. No circuit stores so little energy.
constexpr double leastNorm = 1e-140;

}  // namespace

ArnoldiBasis::ArnoldiBasis(Vector start) : startNorm_(start.norm()), exhausted_(startNorm_ < leastNorm) {
    if (!exhausted_) {
        start /= startNorm_;
        vectors_.push_back(std::move(start));
    }
}

void ArnoldiBasis::extend(Vector image) {
    const Index column = dimension_++;
    if (hessenberg_.cols() < dimension_) {
        const Index capacity = 2 * dimension_ + 14;
        hessenberg_.conservativeResizeLike(Matrix::Zero(capacity + 1, capacity));
    }
    const double left = orthogonalize(vectors_, image, {&hessenberg_(0, column), vectors_.size()});
    const double taken = hessenberg_.col(column).norm();
    exhausted_ = dimension_ == image.size() || left <= roundingShare * taken || left < leastNorm;
    if (!exhausted_) {
        hessenberg_(dimension_, column) = left;
        image *= 1 / left;
        vectors_.push_back(std::move(image));
    }
}

void ArnoldiBasis::addCombination(const Vector& coordinates, Vector& vector) const {
    accumulate(vectors_, {coordinates.data(), static_cast<std::size_t>(coordinates.size())}, vector);
}

}  // namespace mexp
