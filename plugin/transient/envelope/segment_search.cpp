#include "transient/envelope/segment_search.hpp"

#include <algorithm>

#include "linalg/dense.hpp"
#include "support/threads.hpp"

namespace mexp {
namespace {

/// Integrals are taken over so many arcs at a time, and for so many outputs, which stay in the cache.
constexpr Index integratedAtOnce = 128;

/// About how many points' worth of products Extremes::take needs.
double plainCost(const Matrix& points) {
    return static_cast<double>(std::min(points.cols(), points.rows()));
}

/// Scans each run of arcs in the opening.
void scanOpening(const Eigen::Ref<const Matrix>& outputs, const Arcs& arcs, const Sieve::Opening& opening,
                 Extremes& extremes) {
    const std::vector<Index>& points = opening.points;
    const Matrix shapes = outputs(opening.rows, Eigen::all);
    for (Index first = 0, end = 1; first < std::ssize(points); first = end++) {
        while (end < std::ssize(points) && points[end] == points[end - 1] + 1) {
            ++end;
        }
        extremes.scan(opening.rows, multiplied(shapes, arcs.points.middleCols(points[first], end - first)),
                      std::span(arcs.times).subspan(points[first] / 2, (end - first) / 2 + 1));
    }
}

}  // namespace

void SegmentSearch::take(const Eigen::Ref<const Matrix>& outputs, const Arcs& arcs, const Vector& weights,
                         Extremes& extremes) {
    if (arcs.times.empty()) {
        settle(outputs, extremes);
        return;
    }
    const Matrix box = boxOf(arcs.points);
    box_ = box_.size() > 0 ? boxOf((Matrix(box.rows(), 4) << box_, box).finished()) : box;
    if (cost_ >= 2 * costAtSieve_ && cost_ + plainCost(arcs.points) >= Sieve::price) {
        sieve_.emplace(outputs, weights, box_);
        costAtSieve_ = cost_ += Sieve::price;
    }
    if (sieve_ && takeOpenings(outputs, arcs, box, weights, extremes)) {
        integrate(arcs);
    } else {
        sieve_.reset();
        extremes.take(outputs, arcs, weights);
        cost_ += plainCost(arcs.points);
    }
}

/// Returns false, and takes nothing, if they are so wide that the plain search is cheaper.
bool SegmentSearch::takeOpenings(const Eigen::Ref<const Matrix>& outputs, const Arcs& arcs, const Matrix& box,
                                 const Vector& weights, Extremes& extremes) {
    const Vector margins = Extremes::missedLimit * weights.cwiseInverse();
    const std::vector<Sieve::Opening> openings =
        sieve_.value().sift(arcs.points, box, extremes.lows() - margins, extremes.highs() + margins);
    Index rows = 0;
    double cost = 0;
    for (const Sieve::Opening& opening : openings) {
        rows += std::ssize(opening.rows);
        cost += static_cast<double>(opening.rows.size() * opening.points.size()) / static_cast<double>(outputs.rows());
    }
    if (cost > plainCost(arcs.points)) {
        return false;
    }
    cost_ += cost;
    Team::deal(std::ssize(openings), Team::shares(rows, outputs.cols()),
               [&](Index k) { scanOpening(outputs, arcs, openings[k], extremes); });
    return true;
}

void SegmentSearch::integrate(const Arcs& arcs) {
    const Index size = arcs.points.rows();
    if (origin_.size() == 0) {
        origin_ = arcs.points.col(0);
        sums_.setZero(size);
        squares_.setZero(keepsSquares_ ? size : 0, keepsSquares_ ? size : 0);
    }
    duration_ += arcs.times.back() - arcs.times.front();
    const Vector shares = integrationWeights(Matrix::Ones(1, arcs.points.cols()), arcs.times).transpose();
    sums_ += multiplied(arcs.points, shares) - shares.sum() * origin_;
    if (!keepsSquares_) {
        return;
    }
    const Index count = std::ssize(arcs.times) - 1;
    std::vector<Matrix> parts(Team::shares(arcs.points.cols(), size * size), Matrix::Zero(size, size));
    Team::divide(count, static_cast<int>(parts.size()), [&](int share, Index begin, Index end) {
        for (Index first = begin; first < end; first += integratedAtOnce) {
            const Index own = std::min(integratedAtOnce, end - first);
            const Matrix offsets = arcs.points.middleCols(2 * first, 2 * own + 1).colwise() - origin_;
            parts[share] += multiplied(integrationWeights(offsets, std::span(arcs.times).subspan(first, own + 1)),
                                       offsets.transpose());
        }
    });
    for (const Matrix& part : parts) {
        squares_ += part;
    }
}

void SegmentSearch::settle(const Eigen::Ref<const Matrix>& outputs, Extremes& extremes) {
    if (origin_.size() == 0) {
        return;
    }
    const Vector atOrigin = outputs * origin_;
    const Vector moved = outputs * sums_;
    Vector squares = atOrigin.cwiseProduct(duration_ * atOrigin + 2 * moved);
    if (keepsSquares_) {
        Team::divide(outputs.rows(), Team::shares(outputs.rows(), squares_.size()), [&](int, Index begin, Index end) {
            for (Index first = begin; first < end; first += integratedAtOnce) {
                const auto own = outputs.middleRows(first, std::min(integratedAtOnce, end - first));
                squares.segment(first, own.rows()) += multiplied(own, squares_).cwiseProduct(own).rowwise().sum();
            }
        });
    }
    extremes.addIntegrals(duration_, duration_ * atOrigin + moved, squares);
    origin_.resize(0);
    duration_ = 0;
}

}  // namespace mexp
