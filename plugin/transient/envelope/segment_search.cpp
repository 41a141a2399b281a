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

/// Scans each run of parabolas in the candidates.
void scanCandidates(const Eigen::Ref<const Matrix>& outputs, const Parabolas& parabolas,
                    const PeakScreen::Candidates& candidates, Extremes& extremes) {
    const std::vector<Index>& points = candidates.points;
    const Matrix shapes = outputs(candidates.rows, Eigen::all);
    for (Index first = 0, end = 1; first < std::ssize(points); first = end++) {
        while (end < std::ssize(points) && points[end] == points[end - 1] + 1) {
            ++end;
        }
        extremes.scan(candidates.rows, multiplied(shapes, parabolas.points.middleCols(points[first], end - first)),
                      std::span(parabolas.times).subspan(points[first] / 2, (end - first) / 2 + 1));
    }
}

}  // namespace

void SegmentSearch::take(const Eigen::Ref<const Matrix>& outputs, const Parabolas& parabolas, const Vector& weights,
                         Extremes& extremes) {
    const auto screened = outputs.topRows(screened_);
    if (parabolas.times.empty()) {
        if (integral_.size() > 0) {
            extremes.addIntegrals(multiplied(screened, std::exchange(integral_, {})));
        }
        return;
    }
    if (screened_ > 0 && takeCandidates(screened, parabolas, weights.head(screened_), extremes)) {
        const Matrix shares = integrationWeights(Matrix::Ones(1, parabolas.points.cols()), parabolas.times).transpose();
        integral_.conservativeResizeLike(Vector::Zero(outputs.cols()));
        integral_ += multiplied(parabolas.points, shares);
        extremes.take(outputs, parabolas, weights, screened_);
    } else {
        screen_.reset();
        cost_ += plainCost(parabolas.points);
        extremes.take(outputs, parabolas, weights);
    }
}

/// Returns false, and takes nothing, if there is no screen, or if its groups cost more than the plain search.
bool SegmentSearch::takeCandidates(const Eigen::Ref<const Matrix>& outputs, const Parabolas& parabolas,
                                   const Vector& weights, Extremes& extremes) {
    const Matrix box = boxOf(parabolas.points);
    box_ = box_.size() > 0 ? boxOf((Matrix(box.rows(), 4) << box_, box).finished()) : box;
    if (cost_ >= 2 * costAtSieve_ && cost_ + plainCost(parabolas.points) >= PeakScreen::price) {
        screen_.emplace(outputs, weights, box_);
        costAtSieve_ = cost_ += PeakScreen::price;
    }
    if (!screen_) {
        return false;
    }
    const Vector margins = Extremes::missedLimit * weights.cwiseInverse();
    const std::vector<PeakScreen::Candidates> groups = screen_->candidatesAmong(
        parabolas.points, box, extremes.lows().head(screened_) - margins, extremes.highs().head(screened_) + margins);
    Index rows = 0;
    double cost = 0;
    for (const PeakScreen::Candidates& candidates : groups) {
        rows += std::ssize(candidates.rows);
        cost += static_cast<double>(candidates.rows.size() * candidates.points.size()) /
                static_cast<double>(outputs.rows());
    }
    if (cost > plainCost(parabolas.points)) {
        return false;
    }
    cost_ += cost;
    Team::deal(std::ssize(groups), Team::shares(rows, outputs.cols()),
               [&](Index k) { scanCandidates(outputs, parabolas, groups[k], extremes); });
    return true;
}

}  // namespace mexp
