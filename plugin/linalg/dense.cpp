#include "linalg/dense.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "linalg/kernels.hpp"

namespace mexp {
namespace {

/// A pass of Gram-Schmidt that leaves less than this share of the squared norm has lost orthogonality to
/// cancellation, and is repeated (the test of Daniel, Gragg, Kaufman and Stewart).
constexpr double keptShare = 0.5;

/// Two passes are enough unless the vector lies in the span; then a third makes its rounding noise orthogonal too.
constexpr int mostPasses = 3;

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
    linalg::kernels().multiply({left.rows(), left.cols(), right.cols(), left.data(), left.outerStride(), right.data(),
                                right.outerStride(), result.data(), result.outerStride()});
}

double orthogonalize(std::span<const Vector> basis, Vector& vector, std::span<double> coefficients) {
    const linalg::Kernels& kernels = linalg::kernels();
    const std::size_t count = basis.size();
    const Index size = vector.size();
    const Index chunk = chunkLength(count);
    // The vector follows the basis, so that its squared norm follows the dot products.
    std::vector<const double*> members = addresses(basis);
    members.push_back(vector.data());
    std::vector<double> numbers(2 * count + 1);
    double* const weights = numbers.data();
    double* const dots = weights + count;

    for (Index begin = 0; begin < size; begin += chunk) {
        kernels.addDots(members.data(), count + 1, begin, std::min(begin + chunk, size), vector.data(), dots);
    }
    std::fill_n(coefficients.begin(), count, 0.0);
    for (int pass = 1;; ++pass) {
        double taken = 0;
        for (std::size_t k = 0; k < count; ++k) {
            coefficients[k] += dots[k];
            weights[k] = -dots[k];
            taken += dots[k] * dots[k];
        }
        const bool again = pass < mostPasses && taken > (1 - keptShare) * dots[count];
        // The next pass takes its dot products while this one has the basis in the cache.
        const std::size_t from = again ? 0 : count;
        std::fill_n(dots, count + 1, 0.0);
        for (Index begin = 0; begin < size; begin += chunk) {
            const Index end = std::min(begin + chunk, size);
            kernels.addMultiples(members.data(), count, begin, end, weights, vector.data());
            kernels.addDots(members.data() + from, count + 1 - from, begin, end, vector.data(), dots + from);
        }
        if (!again) {
            return std::sqrt(dots[count]);
        }
    }
}

void accumulate(std::span<const Vector> basis, std::span<const double> coefficients, Vector& vector) {
    const std::vector<const double*> members = addresses(basis.first(coefficients.size()));
    const Index chunk = chunkLength(0);
    for (Index begin = 0; begin < vector.size(); begin += chunk) {
        linalg::kernels().addMultiples(members.data(), members.size(), begin, std::min(begin + chunk, vector.size()),
                                       coefficients.data(), vector.data());
    }
}

}  // namespace mexp
