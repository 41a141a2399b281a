#include "linalg/dense.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "linalg/simd/kernels.hpp"
#include "support/threads.hpp"

namespace mexp {
namespace {

/// A pass of Gram-Schmidt that leaves less than this share of the squared norm has lost orthogonality to
/// cancellation, and is repeated (the test of Daniel, Gragg, Kaufman and Stewart).
constexpr double keptShare = 0.5;

/// Two passes are enough unless the vector lies in the span; then a third makes its rounding noise orthogonal too.
constexpr int mostPasses = 3;

constexpr std::size_t newestVectors = 4;

/// How many entries to take at a time, so that this much of every vector stays in the second cache.
Index chunkLength(std::size_t vectors) {
    constexpr std::size_t cachedValues = 32768;
    return static_cast<Index>(std::clamp<std::size_t>(cachedValues / (vectors + 1), 256, 2048) / 16 * 16);
}

std::vector<const double*> addresses(std::span<const Vector> basis) {
    std::vector<const double*> result;
    result.reserve(basis.size() + 1);
    for (const Vector& member : basis) {
        result.push_back(member.data());
    }
    return result;
}

}  // namespace

void multiply(const Eigen::Ref<const Matrix>& left, const Eigen::Ref<const Matrix>& right, Eigen::Ref<Matrix> result) {
    const linalg::Kernels& kernels = linalg::kernels();
    Team::divide(left.rows(), Team::shares(left.rows(), right.size()), [&](int /*share*/, Index begin, Index end) {
        kernels.multiply({end - begin, left.cols(), right.cols(), left.data() + begin, left.outerStride(), right.data(),
                          right.outerStride(), result.data() + begin, result.outerStride()});
    });
}

Matrix multiplied(const Eigen::Ref<const Matrix>& left, const Eigen::Ref<const Matrix>& right) {
    Matrix product(left.rows(), right.cols());
    if (left.size() > 0 && right.size() > 0) {
        multiply(left, right, product);
    } else {
        product.setZero();
    }
    return product;
}

double orthogonalize(std::span<const Vector> basis, Vector& vector, std::span<double> coefficients) {
    const linalg::Kernels& kernels = linalg::kernels();
    const std::size_t count = basis.size();
    const Index size = vector.size();
    const Index chunk = chunkLength(count);
    // The vector follows the basis, so that its squared norm follows the dot products.
    std::vector<const double*> members = addresses(basis);
    members.push_back(vector.data());
    const int shares = Team::shares(size, std::ssize(members));
    // Each share has its own dot products, a cache line apart; the first's become the sums.
    const std::size_t stride = count + 9;
    std::vector<double> numbers(count + shares * stride);
    double* const weights = numbers.data();
    double* const dots = weights + count;
    // Adds the weighted basis from `added` on, and then takes the dot products with the members from `from` on.
    const auto sweep = [&](std::size_t added, std::size_t from) {
        std::fill_n(dots, shares * stride, 0.0);
        Team::divide(size, shares, [&](int share, Index first, Index last) {
            for (Index begin = first; begin < last; begin += chunk) {
                const Index end = std::min(begin + chunk, last);
                kernels.addMultiples(members.data() + added, count - added, begin, end, weights + added, vector.data());
                kernels.addDots(members.data() + from, count + 1 - from, begin, end, vector.data(),
                                dots + share * stride + from);
            }
        });
        for (std::size_t k = stride; k < shares * stride; ++k) {
            dots[k % stride] += dots[k];
        }
    };

    // Most of a Krylov vector lies along the newest few. With that taken out first, one whole pass is nearly always
    // enough.
    const std::size_t newest = count > 2 * newestVectors ? count - newestVectors : count;
    std::fill_n(coefficients.begin(), count, 0.0);
    if (newest < count) {
        sweep(count, newest);
        for (std::size_t k = newest; k < count; ++k) {
            coefficients[k] = dots[k];
            weights[k] = -dots[k];
        }
    }
    sweep(newest, 0);
    for (int pass = 1;; ++pass) {
        double taken = 0;
        for (std::size_t k = 0; k < count; ++k) {
            coefficients[k] += dots[k];
            weights[k] = -dots[k];
            taken += dots[k] * dots[k];
        }
        const bool again = pass < mostPasses && taken > (1 - keptShare) * dots[count];
        // The next pass takes its dot products while this one has the basis in the cache.
        sweep(0, again ? 0 : count);
        if (!again) {
            return std::sqrt(dots[count]);
        }
    }
}

void accumulate(std::span<const Vector> basis, const Matrix& coefficients, std::span<Vector> vectors) {
    const std::vector<const double*> members = addresses(basis.first(coefficients.rows()));
    const Index chunk = chunkLength(members.size());
    const Index size = vectors.empty() ? 0 : vectors.front().size();
    for (Index begin = 0; begin < size; begin += chunk) {
        for (Index k = 0; k < coefficients.cols(); ++k) {
            linalg::kernels().addMultiples(members.data(), members.size(), begin, std::min(begin + chunk, size),
                                           coefficients.col(k).data(), vectors[k].data());
        }
    }
}

void accumulate(std::span<const Vector> basis, std::span<const double> coefficients, Vector& vector) {
    const std::vector<const double*> members = addresses(basis.first(coefficients.size()));
    const Index chunk = chunkLength(0);
    const linalg::Kernels& kernels = linalg::kernels();
    Team::divide(vector.size(), Team::shares(vector.size(), std::ssize(members)),
                 [&](int /*share*/, Index first, Index last) {
                     for (Index begin = first; begin < last; begin += chunk) {
                         kernels.addMultiples(members.data(), members.size(), begin, std::min(begin + chunk, last),
                                              coefficients.data(), vector.data());
                     }
                 });
}

}  // namespace mexp
