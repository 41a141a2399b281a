#include "krylov/band_arnoldi.hpp"

#include <algorithm>
#include <utility>

#include "linalg/dense.hpp"

namespace mexp {

namespace {

/// A direction of less than this share of its vector is dropped. Kept, it would cost a vector in every later round.
constexpr double deflatedShare = 1e-13;

}  // namespace

BandArnoldi::BandArnoldi(std::vector<Vector> starts) : startCount_(std::ssize(starts)) {
    for (Vector& start : starts) {
        extend(std::move(start));
    }
}

void BandArnoldi::extend(Vector image) {
    const Index count = std::ssize(vectors_);
    Vector& column = columns_.emplace_back(Vector::Zero(count + 1));
    const double left = orthogonalize(vectors_, image, {column.data(), vectors_.size()});
    if (count < image.size() && left > deflatedShare * column.norm()) {
        column(count) = left;
        image /= left;
        vectors_.push_back(std::move(image));
    }
}

Matrix BandArnoldi::gather(Index size, Index first, Index count) const {
    Matrix matrix = Matrix::Zero(size, count);
    for (Index k = 0; k < count; ++k) {
        const Index known = std::min(size, columns_[first + k].size());
        matrix.col(k).head(known) = columns_[first + k].head(known);
    }
    return matrix;
}

Matrix BandArnoldi::projected(Index size) const {
    return gather(size, startCount_, size);
}

Matrix BandArnoldi::starts(Index size) const {
    return gather(size, 0, startCount_);
}

void BandArnoldi::addCombination(const Vector& coordinates, Vector& vector) const {
    accumulate(vectors_, {coordinates.data(), static_cast<std::size_t>(coordinates.size())}, vector);
}

}  // namespace mexp
