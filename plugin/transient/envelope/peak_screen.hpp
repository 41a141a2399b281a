#pragma once

#include <vector>

#include "support/matrix.hpp"

namespace mexp {

/// Rules out, for many outputs W p at once, the parabolas on which they cannot leave their ranges.
///
/// Round the centre of a box of points p, W is split into a *head* of low rank and a rest, which is only bounded: the
/// *slack*. Outputs with like heads form a group. A group is first tried as one output, and only at the points that
/// this leaves is each of its heads evaluated. The bounds hold for all points, and are tight in and near the box.
class PeakScreen {
public:
    /// Some outputs, and the points of the parabolas on which they may reach a new extreme. The points rise.
    struct Candidates {
        std::vector<Index> rows;
        std::vector<Index> points;
    };

    /// Making one costs about as much as a product of the outputs with so many points.
    static constexpr double price = 200;

    /// `weights` holds 1 / tolerance for each output. `box` has the least and the greatest of each coordinate.
    PeakScreen(const Eigen::Ref<const Matrix>& outputs, const Vector& weights, const Matrix& box);

    /// Takes the points of some parabolas, and their box. If an output leaves [low, high] on them, its furthest place
    /// lies among the candidates. No output is in two groups of them.
    [[nodiscard]] std::vector<Candidates> candidatesAmong(const Matrix& points, const Matrix& box, const Vector& lows,
                                                          const Vector& highs) const;

private:
    /// All is in the tolerances that the screen was made with.
    struct Group {
        std::vector<Index> rows;
        Vector atCentre;
        Matrix heads;
        Vector slacks;  ///< Within the box.
    };

    /// The points in the head's coordinates.
    struct Curve {
        Vector middle;
        Matrix offsets;  ///< From the middle, a row for each point.
        Matrix distances;
    };

    [[nodiscard]] Curve curveOf(const Matrix& points) const;

    Vector weights_;
    Vector centre_;
    Vector reach_;
    Matrix toHead_;
    std::vector<Group> groups_;
    Matrix middles_;  ///< A column for each group: its heads are within middle ± spread,
    Matrix spreads_;
    Matrix rests_;  ///< and the rest of its outputs within ± this.
};

/// The least and the greatest of each row, as two columns.
[[nodiscard]] Matrix boxOf(const Matrix& points);

}  // namespace mexp
