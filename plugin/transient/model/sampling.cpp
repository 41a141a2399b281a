#include "transient/model/sampling.hpp"

#include "linalg/dense.hpp"
#include "modal/response.hpp"

namespace mexp {

Matrix Sampling::outputs(const ModalSystem& system, std::span<const double> times) const {
    Response response(system, begin, end);
    Matrix rows(system.size(), std::ssize(times));
    for (Index k = 0; k < rows.cols(); ++k) {
        while (!response.advanceTowards(times[k])) {
            interruption.check();
        }
        rows.col(k) = response.state().head(system.size());
    }
    return multiplied(system.outputs, rows);
}

Matrix Sampling::coordinates(const Spectrum& spectrum, const Drive& drive, std::span<const double> times) const {
    const Matrix identity = Matrix::Identity(spectrum.dimension + 1, spectrum.dimension + 1);
    const Summand term{&spectrum, &identity, 0, false};
    return outputs({{&term, 1}, {&drive, 1}, identity.rows()}, times);
}

Matrix statesOf(const ArnoldiBasis& basis, const Eigen::Ref<const Matrix>& coordinates) {
    const Index dimension = coordinates.rows() - 1;
    Matrix states(dimension, coordinates.cols());
    if (dimension > 0) {
        multiply(basis.projected(dimension), coordinates.bottomRows(dimension), states);
        states.row(0) += basis.startNorm() * coordinates.row(0);
    }
    return states;
}

Matrix stateChanges(const ArnoldiBasis& basis, const Matrix& fine, const Matrix& coarse) {
    Matrix change = statesOf(basis, fine);
    change.topRows(coarse.rows() - 1) -= statesOf(basis, coarse);
    return change;
}

}  // namespace mexp
