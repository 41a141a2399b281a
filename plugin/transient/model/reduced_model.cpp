#include "transient/model/reduced_model.hpp"

#include <utility>

#include "linalg/dense.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {

ReducedModel::ReducedModel(Vector start, const Vector& direct, Side givenSide)
    : basis(std::move(start)), side(givenSide), readout(direct), gains(Vector::Zero(direct.size())) {}

ReducedModel ReducedModel::ofStates(Vector weights, Index signals) {
    ReducedModel model(std::move(weights), Vector::Zero(signals), Side::transposed);
    model.readsStates_ = true;
    return model;
}

ReducedModel ReducedModel::heldBy(int rank, Side givenSide) {
    ReducedModel model(Vector(), Vector(), givenSide);
    model.holder = Holder{rank};
    return model;
}

void ReducedModel::extend(Solve& solve, Index coarseOrder) {
    if (basis.dimension() == coarseOrder) {
        coarseGains_ = gains;
    }
    const Index column = basis.dimension() + 1;
    if (readout.cols() <= column) {
        readout.conservativeResize(Eigen::NoChange, column + column / 2 + 15);
    }
    readout.col(column) = solve.values;
    gains = gains.cwiseMax(solve.values.cwiseAbs());
    basis.extend(std::move(solve.image));
}

Vector ReducedModel::unreachedRows() const {
    return (gains.array() > defaults::approachingGrowth * coarseGains_.array()).cast<double>();
}

Vector ReducedModel::lateGains() const {
    Vector squares = Vector::Zero(readout.rows());
    for (Index k = coarse.order; k < order(); ++k) {
        const double image = basis.projected(k + 1).col(k).squaredNorm() + std::pow(basis.subdiagonal(k + 1), 2);
        squares += readout.col(k + 1).cwiseAbs2() / image;
    }
    return (squares / static_cast<double>(order() - coarse.order)).cwiseSqrt();
}

/// The solves give the state S V p + z f, which is V y and a part along the next vector, H(m+1, m) p_m. After an edge
/// much shorter than γ that part is large and all error. So it is taken off the probes that are states.
ReducedModel::Truncation ReducedModel::truncation(const Problem& problem, double gamma, Index size) const {
    Truncation result{size, decompose(basis, size, {gamma, problem.equations.passive, problem.span()}), {}, {}};
    if (side == Side::plain && readout.rows() > 0 && !basis.exhausted()) {
        result.overshoot = basis.subdiagonal(size) * (problem.readout.fromStates.transpose() * basis.vector(size));
    }
    if (readsStates_ && size > 0) {
        // Its outputs are R y = R (|z| e1 f + H p).
        result.readout.resize(readout.rows(), size + 1);
        result.readout.col(0) = basis.startNorm() * readout.col(1);
        multiply(readout.middleCols(1, size), basis.projected(size), result.readout.rightCols(size));
    }
    return result;
}

void ReducedModel::truncate(const Problem& problem, double gamma, Index coarseOrder) {
    if (basis.exhausted()) {
        coarse = {};
    } else {
        coarse = coarseOrder == fine.order ? std::move(fine) : truncation(problem, gamma, coarseOrder);
    }
    fine = truncation(problem, gamma, basis.dimension());
}

}  // namespace mexp
