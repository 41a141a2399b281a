#include "transient/envelope/peak_screen.hpp"

#include <algorithm>
#include <numeric>
#include <span>

#include "linalg/dense.hpp"
#include "support/scatter.hpp"
#include "support/threads.hpp"
#include "support/times.hpp"
#include "transient/envelope/compression.hpp"

namespace mexp {
namespace {

constexpr Index headRank = 32;
constexpr Index mostInGroup = 128;

/// The head is fitted to so many of the outputs, in so many sweeps of orthogonal iteration.
constexpr Index fittedOutputs = 2048;
constexpr int fittingSweeps = 3;

/// In tolerances. A box that is flat in some coordinate would make the head's coordinates huge outside it.
constexpr double leastReach = 1e-3;

/// So many groups are tried in one product, which then stays in the cache.
constexpr Index groupsAtOnce = 16;

/// Orthonormal columns near the first right singular vectors, in their order.
Matrix principalAxes(Matrix rows) {
    rows /= std::max(1.0, rows.cwiseAbs().maxCoeff());  // a waveform that grows could overflow in the squares
    const Matrix columns = rows.transpose();
    const Index rank = std::min(headRank, rows.cols());
    Matrix axes = Matrix::NullaryExpr(rows.cols(), rank, [](Index i, Index j) { return scattered(i * (i + j)) - 0.5; });
    for (int sweep = 0; sweep < fittingSweeps; ++sweep) {
        axes = multiplied(columns, multiplied(rows, axes));
        std::vector<Vector> basis;
        std::vector<double> parts(rank);
        for (auto axis : axes.colwise()) {
            Vector own = axis;
            orthogonalize(basis, own, parts);
            axis = basis.emplace_back(own.normalized());
        }
    }
    return axes;
}

/// Halves the rows along their widest coordinate, until few are left. `heads` has a column for each.
// NOLINTNEXTLINE(misc-no-recursion): once for each halving
void cluster(const Matrix& heads, std::span<Index> rows, std::vector<std::span<Index>>& groups) {
    if (std::ssize(rows) <= mostInGroup) {
        std::ranges::sort(rows);
        groups.push_back(rows);
        return;
    }
    const Matrix box = boxOf(heads(Eigen::all, rows));
    Index widest = 0;
    (box.col(1) - box.col(0)).maxCoeff(&widest);
    const std::size_t half = rows.size() / 2;
    std::ranges::nth_element(rows, std::next(rows.begin(), std::ssize(rows) / 2), {},
                             [&](Index row) { return heads(widest, row); });
    cluster(heads, rows.first(half), groups);
    cluster(heads, rows.subspan(half), groups);
}

/// All points of the parabolas that one of these lies on.
std::vector<Index> wholeParabolas(const std::vector<Index>& points, Index last) {
    std::vector<Index> whole;
    for (const Index point : points) {
        const Index reach = point % 2 == 0 ? 2 : 1;
        const Index first = std::max(point - reach, whole.empty() ? 0 : whole.back() + 1);
        for (Index k = first; k <= std::min(point + reach, last); ++k) {
            whole.push_back(k);
        }
    }
    return whole;
}

std::vector<Index> pointsBeyond(const Eigen::Ref<const Vector>& middles, const Eigen::Ref<const Vector>& spreads,
                                double bottom, double top) {
    std::vector<Index> points;
    for (Index k = 0; k < middles.size(); ++k) {
        if (middles(k) + spreads(k) >= top || middles(k) - spreads(k) <= bottom) {
            points.push_back(k);
        }
    }
    return points;
}

/// Tries each head at these points. It is within its slack of the output, and closed while between bottom and top.
PeakScreen::Candidates candidatesOf(const std::vector<Index>& rows, const Matrix& values,
                                    const std::vector<Index>& points, const Vector& slacks, Vector bottoms,
                                    Vector tops) {
    // A parabola's end is on the curve, so no point that is surely short of it can be the extreme.
    for (Index k = 0; k < values.cols(); ++k) {
        if (points[k] % 2 == 0) {
            bottoms = bottoms.cwiseMin(values.col(k) + 2 * slacks);
            tops = tops.cwiseMax(values.col(k) - 2 * slacks);
        }
    }
    PeakScreen::Candidates candidates;
    Vector furthest = Vector::Constant(values.rows(), -never);
    for (Index k = 0; k < values.cols(); ++k) {
        const auto beyond = (values.col(k) - tops).cwiseMax(bottoms - values.col(k));
        if (beyond.maxCoeff() >= 0) {
            furthest = furthest.cwiseMax(beyond);
            candidates.points.push_back(points[k]);
        }
    }
    for (Index k = 0; k < values.rows(); ++k) {
        if (furthest(k) >= 0) {
            candidates.rows.push_back(rows[k]);
        }
    }
    return candidates;
}

}  // namespace

Matrix boxOf(const Matrix& points) {
    Matrix box = points.col(0).replicate(1, 2);
    for (const auto& point : points.colwise()) {
        box.col(0) = box.col(0).cwiseMin(point);
        box.col(1) = box.col(1).cwiseMax(point);
    }
    return box;
}

PeakScreen::PeakScreen(const Eigen::Ref<const Matrix>& outputs, const Vector& weights, const Matrix& box)
    : weights_(weights), centre_(box.rowwise().mean()), reach_(box.col(1) - centre_) {
    std::vector<Index> fitted(std::min(fittedOutputs, outputs.rows()));
    for (Index k = 0; k < std::ssize(fitted); ++k) {
        fitted[k] = k * outputs.rows() / std::ssize(fitted);
    }
    const Matrix sample = weights(fitted).asDiagonal() * outputs(fitted, Eigen::all);
    const Eigen::ArrayXd leverages = leveragesOf(outputs, weights);
    const Vector scales = (leverages > 0).select(reach_.array().max(leastReach / leverages), 0);
    const Matrix axes = principalAxes(sample * scales.asDiagonal());
    toHead_ = Vector((scales.array() > 0).select(scales.cwiseInverse(), 0)).asDiagonal() * axes;
    toHead_.transposeInPlace();
    const Matrix heads = weights.asDiagonal() * multiplied(outputs, scales.asDiagonal() * axes);

    std::vector<Index> order(outputs.rows());
    std::iota(order.begin(), order.end(), 0);
    std::vector<std::span<Index>> members;
    cluster(heads.transpose(), order, members);
    groups_.resize(members.size());
    middles_.resize(heads.cols(), std::ssize(members));
    spreads_.resizeLike(middles_);
    rests_.resize(outputs.cols(), std::ssize(members));
    Team::deal(std::ssize(members), Team::shares(outputs.rows(), outputs.cols()), [&](Index k) {
        const std::span<Index> rows = members[k];
        const Matrix whole = weights(rows).asDiagonal() * outputs(rows, Eigen::all);
        Group& group = groups_[k] = {{rows.begin(), rows.end()}, whole * centre_, heads(rows, Eigen::all), {}};
        const Matrix rest = (whole - multiplied(group.heads, toHead_)).cwiseAbs();
        group.slacks = rest * reach_;
        rests_.col(k) = rest.colwise().maxCoeff();
        const Matrix range = boxOf(group.heads.transpose());
        middles_.col(k) = range.rowwise().mean();
        spreads_.col(k) = range.col(1) - middles_.col(k);
    });
}

PeakScreen::Curve PeakScreen::curveOf(const Matrix& points) const {
    Matrix coordinates(toHead_.rows(), points.cols());
    Team::divide(points.cols(), Team::shares(points.cols(), toHead_.size()),
                 [&](int /*share*/, Index begin, Index end) {
                     for (Index first = begin; first < end; first += mostInGroup) {
                         const Index count = std::min(mostInGroup, end - first);
                         multiply(toHead_, points.middleCols(first, count).colwise() - centre_,
                                  coordinates.middleCols(first, count));
                     }
                 });
    Curve curve{boxOf(coordinates).rowwise().mean(), {}, {}};
    curve.offsets = (coordinates.colwise() - curve.middle).transpose();
    curve.distances = curve.offsets.cwiseAbs();
    return curve;
}

std::vector<PeakScreen::Candidates> PeakScreen::candidatesAmong(const Matrix& points, const Matrix& box,
                                                                const Vector& lows, const Vector& highs) const {
    const Curve curve = curveOf(points);
    const Vector outside = ((box.colwise() - centre_).cwiseAbs().rowwise().maxCoeff() - reach_).cwiseMax(0);
    const Index groups = std::ssize(groups_);
    std::vector<Candidates> found(groups);
    Team::deal((groups - 1) / groupsAtOnce + 1, Team::shares(lows.size(), headRank), [&](Index run) {
        const Index first = run * groupsAtOnce;
        const Index count = std::min(groupsAtOnce, groups - first);
        const Matrix middles = multiplied(curve.offsets, middles_.middleCols(first, count));
        const Matrix spreads = multiplied(curve.distances, spreads_.middleCols(first, count));
        for (Index k = 0; k < count; ++k) {
            const Group& group = groups_[first + k];
            const Vector slacks = group.slacks.array() + rests_.col(first + k).dot(outside);
            const Vector atMiddle = group.atCentre + multiplied(group.heads, curve.middle);
            const Vector bottoms = lows(group.rows).cwiseProduct(weights_(group.rows)) - atMiddle + slacks;
            const Vector tops = highs(group.rows).cwiseProduct(weights_(group.rows)) - atMiddle - slacks;
            const std::vector<Index> left =
                pointsBeyond(middles.col(k), spreads.col(k), bottoms.maxCoeff(), tops.minCoeff());
            if (!left.empty()) {
                const Matrix values = multiplied(group.heads, curve.offsets(left, Eigen::all).transpose());
                Candidates& candidates = found[first + k] =
                    candidatesOf(group.rows, values, left, slacks, bottoms, tops);
                candidates.points = wholeParabolas(candidates.points, points.cols() - 1);
            }
        }
    });
    std::erase_if(found, [](const Candidates& candidates) { return candidates.rows.empty(); });
    return found;
}

}  // namespace mexp
