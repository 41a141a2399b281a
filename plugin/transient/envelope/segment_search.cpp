#include "transient/envelope/segment_search.hpp"

#include <algorithm>
#include <utility>

#include "linalg/dense.hpp"
#include "support/threads.hpp"

namespace mexp {
namespace {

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
    const auto sieved = outputs.topRows(sieved_);
    if (arcs.times.empty()) {
        if (integral_.size() > 0) {
            extremes.addIntegrals(multiplied(sieved, std::exchange(integral_, {})));
        }
        return;
    }
    if (sieved_ > 0 && takeOpenings(sieved, arcs, weights.head(sieved_), extremes)) {
        const Matrix shares = integrationWeights(Matrix::Ones(1, arcs.points.cols()), arcs.times).transpose();
        integral_.conservativeResizeLike(Vector::Zero(outputs.cols()));
        integral_ += multiplied(arcs.points, shares);
        extremes.take(outputs, arcs, weights, sieved_);
    } else {
        sieve_.reset();
        cost_ += plainCost(arcs.points);
        extremes.take(outputs, arcs, weights);
    }
}

/// Returns false, and takes nothing, if there is no sieve, or if its openings cost more than the plain search.
bool SegmentSearch::takeOpenings(const Eigen::Ref<const Matrix>& outputs, const Arcs& arcs, const Vector& weights,
                                 Extremes& extremes) {
    const Matrix box = boxOf(arcs.points);
    box_ = box_.size() > 0 ? boxOf((Matrix(box.rows(), 4) << box_, box).finished()) : box;
    if (cost_ >= 2 * costAtSieve_ && cost_ + plainCost(arcs.points) >= Sieve::price) {
        sieve_.emplace(outputs, weights, box_);
        costAtSieve_ = cost_ += Sieve::price;
    }
    if (!sieve_) {
        return false;
    }
    const Vector margins = Extremes::missedLimit * weights.cwiseInverse();
    const std::vector<Sieve::Opening> openings = sieve_->sift(arcs.points, box, extremes.lows().head(sieved_) - margins,
                                                              extremes.highs().head(sieved_) + margins);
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

}  // namespace mexp
