#include "krylov/lane_arnoldi.hpp"

#include <cmath>

#include "krylov/arnoldi.hpp"

namespace mexp {
namespace {

constexpr Index recentVectors = 2;

/// A vector of which less than this share of the squared norm is new is made orthogonal to all, at most so often.
constexpr double newShare = 0.1;
constexpr int mostSweeps = 3;

}  // namespace

void LaneArnoldi::clear(Precision precision) {
    count_ = 0;
    vectors_.clear(precision);
}

LaneRows LaneArnoldi::room() {
    return std::ssize(vectors_.blocks()) == count_ ? vectors_.push() : vectors_.blocks().back();
}

/// The dot products of the new vector with those from `first` on, and last with itself.
LaneArray LaneArnoldi::dotsFrom(Index first) const {
    const std::span<const LaneRows> blocks = vectors_.blocks().subspan(first);
    LaneArray dots = LaneArray::Zero(laneCount, std::ssize(blocks));
    linalg::kernels().ofLanes.addDots(blocks.data(), dots.cols(), 0, size_, dots.data());
    return dots;
}

/// new <- (new - Σ parts_k u_k) scales, over the last vectors. Returns its dot products with all, itself last.
LaneArray LaneArnoldi::subtract(const LaneArray& parts, const PerLane& scales) {
    const std::span<const LaneRows> all = vectors_.blocks();
    LaneSums sums(all.last(parts.cols() + 1), 1);
    for (Index k = 0; k < parts.cols(); ++k) {
        sums.ofBlock(k) = -parts.col(k) * scales;
    }
    sums.ofBlock(parts.cols()) = scales;
    LaneArray dots = LaneArray::Zero(laneCount, count_ + 1);
    for (Index row = 0; row < size_; row += LaneSums::runLength) {
        const Index rows = std::min(LaneSums::runLength, size_ - row);
        sums.make(row, rows, rowsFrom(all.back(), row));
        linalg::kernels().ofLanes.addDots(all.data(), dots.cols(), row, rows, dots.data());
    }
    return dots;
}

/// Makes the new columns of R, and sets `parts` to the new vector's projection on the others.
/// Returns whether it is independent enough in every lane.
bool LaneArnoldi::takeDots(const LaneArray& dots, LaneArray& parts) {
    parts.setZero(laneCount, count_);
    bool isGood = true;
    for (Index k = 0; k < laneCount; ++k) {
        Lane& lane = lanes_[k];
        if (lane.rank < count_) {
            continue;
        }
        const auto upper = lane.factor.topLeftCorner(count_, count_).triangularView<Eigen::Upper>();
        const Vector along = upper.transpose().solve(dots.row(k).head(count_).matrix().transpose());
        const double rest = dots(k, count_) - along.squaredNorm();
        lane.factor.col(count_).head(count_) = along;
        lane.factor(count_, count_) = std::sqrt(rest < 0 ? 0 : rest);
        parts.row(k) = upper.solve(along).transpose();
        isGood = isGood && !(rest < newShare * dots(k, count_));
    }
    return isGood;
}

void LaneArnoldi::extend() {
    const linalg::FlushSubnormals flush;
    const Index recent = std::min(recentVectors, count_);
    const LaneArray withRecent = dotsFrom(count_ - recent);
    LaneArray parts = LaneArray::Zero(laneCount, recent);
    PerLane scales = PerLane::Zero();
    for (Index k = 0; k < laneCount; ++k) {
        Lane& lane = lanes_[k];
        lane.rank = count_ == 0 ? 0 : lane.rank;
        if (lane.columns.cols() <= count_) {
            lane.columns.conservativeResize(2 * count_ + 8, 2 * count_ + 8);
            lane.factor.conservativeResize(2 * count_ + 8, 2 * count_ + 8);
        }
        for (Matrix* matrix : {&lane.columns, &lane.factor}) {
            matrix->col(count_).setZero();
            matrix->row(count_).setZero();
        }
        if (lane.rank < count_) {
            continue;
        }
        // Divided by the last vector's norm, the new one is at most 1.
        lane.columns(count_, count_) = count_ > 0 ? lane.factor.col(count_ - 1).head(count_).norm() : 1;
        scales(k) = 1 / lane.columns(count_, count_);
        for (Index j = 0; j < recent; ++j) {
            const Index old = count_ - recent + j;
            parts(k, j) = withRecent(k, j) / lane.factor.col(old).head(old + 1).squaredNorm();
            lane.columns(old, count_) = parts(k, j);
        }
    }
    bool isGood = takeDots(count_ > 0 ? subtract(parts, scales) : withRecent, parts);
    for (int sweep = 1; !isGood && sweep < mostSweeps; ++sweep) {
        for (Index k = 0; k < laneCount; ++k) {
            auto column = lanes_[k].columns.col(count_);
            column.head(count_) += column(count_) * parts.row(k).matrix().transpose();
        }
        isGood = takeDots(subtract(parts, PerLane::Ones()), parts);
    }
    for (Index k = 0; k < laneCount; ++k) {
        Lane& lane = lanes_[k];
        double& left = lane.factor(count_, count_);
        if (lane.rank == count_ && count_ < size_ &&
            isNewDirection(left, scales(k) * std::sqrt(withRecent(k, recent)))) {
            ++lane.rank;
        } else {
            left = 0;
        }
    }
    ++count_;
}

Matrix LaneArnoldi::projected(Index lane, Index size) const {
    const Matrix product = factor(lane, size + 1).lazyProduct(recurrence(lane, size));
    return factor(lane, size).triangularView<Eigen::Upper>().solve<Eigen::OnTheRight>(product);
}

}  // namespace mexp
