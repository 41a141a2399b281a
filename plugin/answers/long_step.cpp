#include "answers/long_step.hpp"

#include <cmath>
#include <utility>
#include <vector>

namespace mexp::answers {

MeanWeights differenceOfMeans(int order, int first) {
    MeanWeights weights = MeanWeights::Zero();
    weights(first) = 1;
    for (int k = 0; k < order; ++k) {
        weights(first + k + 1) = -weights(first + k) * (order - k) / (k + 1);
    }
    return weights;
}

/// The differences of the means are the polynomial's coefficients in Laguerre's basis.
MeanWeights valueOfMeans(double share) {
    MeanWeights weights = MeanWeights::Zero();
    for (int order = 0; order < meanCount; ++order) {
        weights += std::laguerre(order, share * gammasPerLongStep) * differenceOfMeans(order, 0);
    }
    return weights;
}

MeanMatrix meansOfIntegral() {
    return MeanMatrix::Constant(1 / gammasPerLongStep).triangularView<Eigen::Lower>();
}

const CubicWeights& meansOfCubic() {
    static const CubicWeights means = [] {
        CubicWeights all = CubicWeights::Ones();
        for (int p = 1; p < all.cols(); ++p) {
            all.col(p) = all.col(p - 1).cwiseProduct(MeanWeights::LinSpaced(p, p + meanCount - 1)) / gammasPerLongStep;
        }
        return all;
    }();
    return means;
}

/// A right side of solve j reaches mean j + i through i further solves.
const MeanMatrix& influenceOfMeans() {
    static const MeanMatrix influence = [] {
        MeanMatrix all = MeanMatrix::Zero();
        for (int j = 0; j < meanCount; ++j) {
            all.col(j).head(meanCount - j) = valueOfMeans(1).tail(meanCount - j);
        }
        return all;
    }();
    return influence;
}

const CubicWeights& momentsOfMeans() {
    static const CubicWeights moments = influenceOfMeans() * meansOfCubic() / gammasPerLongStep;
    return moments;
}

Eigen::Matrix4d momentsOfCubic() {
    return Eigen::Matrix4d::NullaryExpr([](Index p, Index q) { return 1 / static_cast<double>(p + q + 1); });
}

Eigen::Matrix4d substituted(double from, double length) {
    Eigen::Matrix4d powers = Eigen::Matrix4d::Identity();
    for (int p = 1; p < 4; ++p) {
        powers.row(p) = from * powers.row(p - 1);
        powers.row(p).tail<3>() += length * powers.row(p - 1).head<3>();
    }
    return powers;
}

void takeLongStep(const ShiftedSystem& system, Side side, std::span<Vector> states, ShiftedSystem::Workspace& workspace,
                  const MeanVisitor& drive, const MeanVisitor& read) {
    static const MeanWeights toEnd = valueOfMeans(1);
    const linalg::FlushSubnormals flush;
    std::vector<Solve> solves(states.size());
    std::vector<Vector> before(states.size());
    for (std::size_t lane = 0; lane < states.size(); ++lane) {
        before[lane] = std::exchange(states[lane], Vector::Zero(states[lane].size()));
        solves[lane].state = &before[lane];
        solves[lane].wantsValues = false;
    }
    for (int mean = 0; mean < meanCount; ++mean) {
        drive(mean, solves);
        system.apply(solves, side, workspace);
        read(mean, solves);
        for (std::size_t lane = 0; lane < states.size(); ++lane) {
            states[lane] += toEnd(mean) * solves[lane].image;
            before[lane].swap(solves[lane].image);
            solves[lane].injected.resize(0);
        }
    }
}

}  // namespace mexp::answers
