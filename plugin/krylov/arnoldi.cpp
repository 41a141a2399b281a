#include "krylov/arnoldi.hpp"

#include <limits>
#include <utility>

#include "linalg/dense.hpp"

namespace mexp {
namespace {

/// What is left of an image after Gram-Schmidt is rounding below this share of it. The threshold is kept this low
/// because a femtofarad beside a farad is a true direction of tiny weight, and a false one does no harm.
constexpr double roundingShare = 2 * std::numeric_limits<double>::epsilon();

/// Among several start vectors, a false direction would cost a vector in every later round.
constexpr double deflatedShare = 1e-13;

/// Squares of smaller norms underflow. No circuit stores so little energy.
constexpr double leastNorm = 1e-140;

}  // namespace

bool isNewDirection(double left, double norm) {
    return !(left <= std::max(roundingShare * norm, leastNorm));
}

ArnoldiBasis::ArnoldiBasis(Vector start) : startCount_(1) {
    extend(std::move(start));
}

ArnoldiBasis::ArnoldiBasis(std::vector<Vector> starts) : startCount_(std::ssize(starts)) {
    for (Vector& start : starts) {
        extend(std::move(start));
    }
}

void ArnoldiBasis::extend(Vector image) {
    if (coefficients_.cols() == columns_) {
        const Index capacity = columns_ + columns_ / 2 + 16;
        coefficients_.conservativeResizeLike(Matrix::Zero(capacity, capacity));
    }
    auto column = coefficients_.col(columns_++);
    const Index count = std::ssize(vectors_);
    const double left = orthogonalize(vectors_, image, {column.data(), vectors_.size()});
    const double margin = startCount_ > 1 ? deflatedShare / roundingShare : 1;
    if (count < image.size() && isNewDirection(left, margin * column.norm())) {
        column(count) = left;
        image *= 1 / left;
        vectors_.push_back(std::move(image));
    }
}

void ArnoldiBasis::addCombinations(const Matrix& coordinates, std::span<Vector> vectors) const {
    accumulate(vectors_, coordinates, vectors);
}

void ArnoldiBasis::addCombination(const Vector& coordinates, Vector& vector) const {
    accumulate(vectors_, {coordinates.data(), static_cast<std::size_t>(coordinates.size())}, vector);
}

}  // namespace mexp
