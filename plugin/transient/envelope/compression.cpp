#include "transient/envelope/compression.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "linalg/dense.hpp"

namespace mexp {
namespace {

/// Directions are chosen among so many points at a time, which leaves the bulk of the work to matrix products.
constexpr Index pointsTried = 48;

/// A lesser one counts as none, lest its inverse overflow.
constexpr double leastLeverage = 1e-100;

/// The worst of each of some runs of points, or none if all are within the limit.
std::vector<Index> worstPoints(const Matrix& residuals, double limit) {
    const Vector sizes = residuals.cwiseAbs().colwise().sum();
    const Index run = (sizes.size() + pointsTried - 1) / pointsTried;
    std::vector<Index> worst;
    for (Index first = 0; first < sizes.size(); first += run) {
        Index place = 0;
        if (sizes.segment(first, std::min(run, sizes.size() - first)).maxCoeff(&place) > limit) {
            worst.push_back(first + place);
        }
    }
    return worst;
}

/// Gram-Schmidt with pivoting: at most so many orthonormal columns that leave none of the points beyond the limit.
Matrix directionsOf(Matrix points, double limit, Index most) {
    Matrix directions(points.rows(), std::min(points.cols(), most));
    Index count = 0;
    for (Index pivot = 0; count < directions.cols() && points.cwiseAbs().colwise().sum().maxCoeff(&pivot) > limit;
         ++count) {
        auto direction = directions.col(count);
        direction = points.col(pivot).normalized();
        direction -= directions.leftCols(count) * (directions.leftCols(count).transpose() * direction);
        direction.normalize();
        for (auto point : points.colwise()) {
            point -= direction.dot(point) * direction;
        }
    }
    return directions.leftCols(count);
}

}  // namespace

Vector leveragesOf(const Eigen::Ref<const Matrix>& shapes, const Vector& weights) {
    Vector largest(shapes.cols());
    for (Index k = 0; k < shapes.cols(); ++k) {
        largest(k) = shapes.col(k).cwiseProduct(weights).cwiseAbs().maxCoeff();
    }
    return (largest.array() > leastLeverage).select(largest, 0);
}

Compression compress(const Eigen::Ref<const Matrix>& points, const Vector& weights, double limit) {
    const Vector centre = points.rowwise().mean();
    Matrix residuals = weights.asDiagonal() * (points.colwise() - centre);
    const Vector unweigh = (weights.array() > 0).select(weights.cwiseInverse(), 0);
    Compression result{centre, Matrix::Ones(1, points.cols())};
    // Beyond the full rank, what is left is rounding.
    for (Index room = points.rows() + 1; room > 0;) {
        const std::vector<Index> worst = worstPoints(residuals, limit);
        if (worst.empty()) {
            break;
        }
        const Matrix more = directionsOf(residuals(Eigen::all, worst), limit / 2, room);
        const Index known = result.directions.cols();
        result.directions.conservativeResize(Eigen::NoChange, known + more.cols());
        result.directions.rightCols(more.cols()) = unweigh.asDiagonal() * more;
        result.coordinates.conservativeResize(known + more.cols(), Eigen::NoChange);
        multiply(more.transpose(), residuals, result.coordinates.bottomRows(more.cols()));
        Matrix taken(residuals.rows(), residuals.cols());
        multiply(more, result.coordinates.bottomRows(more.cols()), taken);
        residuals -= taken;
        room -= more.cols();
    }
    return result;
}

}  // namespace mexp
