#include "transient/channel.hpp"

#include <utility>

namespace mexp {

Channel::Channel(Vector start, const Vector& direct, Side givenSide)
    : basis(std::move(start)), side(givenSide), readout(direct), gains(Vector::Zero(direct.size())) {}

void Channel::extend(Solve& solve, Index coarseDimension) {
    if (basis.dimension() == coarseDimension) {
        coarseGains_ = gains;
    }
    const Index column = basis.dimension() + 1;
    if (readout.cols() < column + 2) {
        readout.conservativeResize(Eigen::NoChange, column + column / 2 + 15);
    }
    if (lastColumn_.size() > 0) {
        readout.col(column - 1) = std::exchange(lastColumn_, {});
    }
    readout.col(column) = solve.values;
    gains = gains.cwiseMax(solve.values.cwiseAbs());
    basis.extend(std::move(solve.image));
}

/// The solves give the state S V p + z f, which is V y and a part along the next vector, leak p_m. After an edge much
/// shorter than γ that part is large and all error. So probes that are states are read from V y alone.
Vector Channel::overshoot(const Problem& problem, Index dimension) const {
    if (side == Side::transposed) {
        return Vector::Zero(readout.rows());
    }
    return basis.leak(dimension) * (problem.readout.fromStates.transpose() * basis.vector(dimension));
}

Vector Channel::rowsAhead() const {
    constexpr double approaching = 4;
    return (gains.array() > approaching * coarseGains_.array()).cast<double>();
}

void Channel::model(const Problem& problem, double gamma, Index coarseDimension) {
    const SpectrumHints hints{gamma, problem.equations.passive, problem.span()};
    const Index dimension = basis.dimension();
    if (basis.exhausted()) {
        coarse.reset();
    } else {
        coarse = coarseDimension == modelled ? std::move(fine) : decompose(basis, coarseDimension, hints);
        lastColumn_ = readout.col(dimension);
        readout.col(dimension) -= overshoot(problem, dimension);
        readout.col(dimension + 1) = overshoot(problem, coarseDimension);
    }
    fine = decompose(basis, dimension, hints);
    modelled = dimension;
}

}  // namespace mexp
