#include "steady/band.hpp"

#include <algorithm>
#include <array>
#include <limits>

namespace mexp {

namespace {

/// An answer is checked against the model without its last vectors: so many, or this share of them. Neighbouring
/// orders may agree by chance.
constexpr Index leastLeftOut = 4;
constexpr Index leftOutDivisor = 8;

/// Two models also agree where both lack a resonance, or a wave has reached a probe in neither. The smaller one's
/// residual shows that, and must be within this share of the tolerance.
constexpr double residualShare = 0.1;

Index leftOut(Index order) {
    return std::max(leastLeftOut, order / leftOutDivisor);
}

}  // namespace

Band::Band(const ShiftedSystem& system, const ComplexVector& right, std::span<const Index> rows)
    : system_(&system),
      rows_(rows),
      direct_(ComplexVector::Zero(std::ssize(rows))),
      readout_(std::ssize(rows), 0),
      readoutSquares_(Vector::Zero(std::ssize(rows))),
      basis_(solveForSources(right)) {}

Vector Band::probed() const {
    Vector values(rows_.size());
    std::ranges::transform(rows_, values.begin(), [&](Index row) { return workspace_.block(row, 0); });
    return values;
}

/// The basis is real, so sources out of phase give it a second start.
std::vector<Vector> Band::solveForSources(const ComplexVector& right) {
    std::vector<Vector> starts;
    const auto solveFor = [&](const Vector& part) {
        std::array<Solve, 1> solve{};
        solve[0].injected = part;
        system_->apply(solve, Side::plain, workspace_);
        starts.push_back(std::move(solve[0].image));
        return probed();
    };
    direct_.real() = solveFor(right.real());
    if (!right.imag().isZero(0)) {
        direct_.imag() = solveFor(right.imag());
    }
    return starts;
}

void Band::grow() {
    const Index goal = order() + leftOut(order());
    if (readout_.cols() < goal) {
        readout_.conservativeResize(Eigen::NoChange, goal + goal / 2);
    }
    while (order() < goal && !basis_.exhausted()) {
        std::array<Solve, 1> solve{};
        solve[0].state = &basis_.next();
        system_->apply(solve, Side::plain, workspace_);
        readout_.col(order()) = probed();
        readoutSquares_ += readout_.col(order()).cwiseAbs2();
        basis_.extend(std::move(solve[0].image));
    }
}

/// Gaussian elimination with pivoting. H has a subdiagonal for each start, so this takes size² operations.
ComplexVector Band::coordinates(Complex mu, Index size) const {
    const auto starts = basis_.starts(size);
    Eigen::Matrix<Complex, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> rows(size, size + 1);
    rows.leftCols(size) = -mu * basis_.projected(size);
    rows.diagonal().array() += 1;
    rows.col(size) = starts.col(0);
    if (starts.cols() > 1) {
        rows.col(size).imag() = starts.col(1);
    }
    for (Index k = 0; k < size; ++k) {
        auto rest = rows.block(k, k, std::min(starts.cols() + 1, size - k), size + 1 - k);
        Index pivot = 0;
        rest.col(0).cwiseAbs2().maxCoeff(&pivot);
        rest.row(0).swap(rest.row(pivot));
        for (Index row = 1; row < rest.rows(); ++row) {
            rest.row(row) -= Complex(rest(row, 0) / rest(0, 0)) * rest.row(0);
        }
    }
    ComplexVector y(size);
    for (Index k = size; k-- > 0;) {
        const Index later = size - 1 - k;
        y(k) = (rows(k, size) - (rows.row(k).segment(k + 1, later) * y.tail(later)).sum()) / rows(k, k);
    }
    return y;
}

Band::Answer Band::at(double omega, double tolerance, double rounding) const {
    const Complex mu(1, -omega * gamma());
    const Index size = order();
    const Index smaller = basis_.exhausted() ? size : size - leftOut(size);
    if (!basis_.exhausted() && smaller < leastLeftOut) {
        return {.values = {}, .mayImprove = true};
    }
    const ComplexVector rough = coordinates(mu, smaller);
    const double residual =
        std::abs(mu) * (basis_.projected(size).bottomLeftCorner(size - smaller, smaller) * rough).norm();
    if (!(residual <= residualShare * tolerance * rough.norm())) {
        return {.values = {}, .mayImprove = !basis_.exhausted() && std::isfinite(residual)};
    }
    const ComplexVector weights = mu * coordinates(mu, size);
    ComplexVector change = weights;
    change.head(smaller) -= mu * rough;
    Matrix parts(size, 4);
    parts << weights.real(), weights.imag(), change.real(), change.imag();
    const Matrix read = readout_.leftCols(size) * parts;

    ComplexVector values = direct_;
    values.real() += read.col(0);
    values.imag() += read.col(1);
    const Eigen::ArrayXd sizes = values.cwiseAbs2().cwiseSqrt().cwiseMax(std::numeric_limits<double>::min());
    // A mode slower than ω has 1 - μλ near ωγ, which magnifies an error in λ.
    const Eigen::ArrayXd lost =
        rounding * std::max(1.0, 1 / (omega * gamma())) *
        (direct_.cwiseAbs2().cwiseSqrt() + weights.norm() * readoutSquares_.cwiseSqrt()).array() / sizes;
    const Eigen::ArrayXd errors = lost + read.rightCols(2).rowwise().norm().array() / sizes;
    if (!(errors <= tolerance).all()) {
        const bool isSpent = residual <= rounding * rounding * rough.norm() || !(lost <= tolerance).all();
        return {.values = {}, .mayImprove = !isSpent};
    }
    return {std::move(values), errors.size() > 0 ? errors.maxCoeff() : 0, false};
}

}  // namespace mexp
