#include "split/reduced/port_modes.hpp"

#include <utility>

#include "linalg/dense.hpp"
#include "linalg/eigenbasis.hpp"
#include "modal/phi_functions.hpp"

namespace mexp {

namespace {

/// Smaller eigenvalues of H are rounding. They all become this one, whose mode follows its input within any step.
constexpr double algebraicEigenvalue = 1e-12;

Complex passiveRate(Complex mu, double gamma) {
    const bool leftOfZero = mu.real() <= 0 && std::abs(mu.imag()) <= 8 * -mu.real();
    if (leftOfZero || std::abs(mu) < algebraicEigenvalue) {
        mu = algebraicEigenvalue;
    }
    const Complex rate = (mu - 1.0) / (gamma * mu);
    return {std::min(rate.real(), 0.0), rate.imag()};
}

/// The standard lets an array of complex numbers be read as its real and imaginary parts in turn.
Eigen::Map<Vector> partsOf(Eigen::ArrayXcd& modes) {
    return {reinterpret_cast<double*>(modes.data()), 2 * modes.size()};
}

Eigen::Map<const Vector> partsOf(const Eigen::ArrayXcd& modes) {
    return {reinterpret_cast<const double*>(modes.data()), 2 * modes.size()};
}

}  // namespace

std::optional<PortModes> PortModes::of(const Matrix& projected, const Matrix& inputs,
                                       const Eigen::Ref<const Matrix>& readout, double gamma, const Vector& coordinates,
                                       Interruption& interruption) {
    constexpr Index longOrder = 200;  // some 30 ms
    Matrix columns(projected.rows(), inputs.cols() + 1);
    columns.leftCols(inputs.cols()) = inputs;
    columns.rightCols(1) = coordinates;
    std::optional<Eigenbasis> basis = interruption.await(
        projected.rows() >= longOrder,
        [projected, columns, routines = lapack()] { return eigenbasisOf(projected, columns, routines); });
    if (!basis) {
        return std::nullopt;
    }
    PortModes modes;
    modes.gamma_ = gamma;
    modes.rates_ = basis->eigenvalues.unaryExpr([&](Complex mu) { return passiveRate(mu, gamma); });
    modes.inputs_ = basis->amplitudes.leftCols(inputs.cols());
    modes.state_.resize(modes.rates_.size());
    partsOf(modes.state_) = basis->amplitudes.rightCols(1);
    modes.outputs_ = multiplied(readout, basis->shapes);
    modes.shapes_ = std::move(basis->shapes);
    return modes;
}

Vector PortModes::coordinates() const {
    return multiplied(shapes_, partsOf(state_));
}

Eigen::ArrayXcd PortModes::sharesOf(const Vector& inputs) const {
    Eigen::ArrayXcd shares(rates_.size());
    partsOf(shares) = multiplied(inputs_, inputs);
    return shares;
}

Vector PortModes::read(const Eigen::ArrayXcd& modes, Index rows) const {
    // `multiply` crosses the columns in strips, which suits only rows that stay in the cache.
    constexpr Index cachedRows = 256;
    return rows > cachedRows ? Vector(outputs_.topRows(rows) * partsOf(modes))
                             : Vector(multiplied(outputs_.topRows(rows), partsOf(modes)));
}

void PortModes::update(Factors& factors, double step) const {
    if (std::exchange(factors.step, step) == step) {
        return;
    }
    for (auto* factor : {&factors.decay, &factors.held, &factors.line, &factors.euler, &factors.parabola}) {
        factor->resize(rates_.size());
    }
    for (Index k = 0; k < rates_.size(); ++k) {
        const Complex z = rates_(k) * step;
        const Complex gain = 1 / gamma_ - rates_(k);
        const auto [decay, first, second] = phiFunctions(z);
        const auto inverse = [](Complex number) { return std::conj(number) / std::norm(number); };
        constexpr double tinySquared = 1e-6;
        const Complex third = std::norm(z) < tinySquared ? 1.0 / 6 + z / 24.0 : (second - 0.5) * inverse(z);
        factors.decay(k) = decay;
        factors.held(k) = gain * step * first;
        factors.line(k) = gain * (step * second - gamma_ * first);
        factors.euler(k) = gain * (step - gamma_) * inverse(1.0 - z);
        factors.parabola(k) = gain * step * step * (step * (2.0 * third - second) - gamma_ * (2.0 * second - first));
    }
}

const Eigen::ArrayXcd& PortModes::rampOf(const Factors& factors) const {
    return hold_ == Hold::euler ? factors.euler : factors.line;
}

void PortModes::prepare(double step, Hold hold, const Vector& from) {
    if (step != whole_.step || hold != hold_) {
        slopes_.resize(0, 0);
    }
    hold_ = hold;
    update(whole_, step);
    from_ = sharesOf(from);
    unmoved_ = whole_.decay * state_ + whole_.held * from_;
}

Matrix PortModes::slopes(Index rows) {
    if (slopes_.rows() != rows || slopes_.cols() != inputs_.cols()) {
        Matrix ramped(inputs_.rows(), inputs_.cols());
        Eigen::ArrayXcd column(rates_.size());
        for (Index input = 0; input < inputs_.cols(); ++input) {
            partsOf(column) = inputs_.col(input);
            column *= rampOf(whole_);
            ramped.col(input) = partsOf(column);
        }
        slopes_ = multiplied(outputs_.topRows(rows), ramped);
    }
    return slopes_;
}

void PortModes::tryChange(const Vector& change) {
    change_ = sharesOf(change);
    tried_ = unmoved_ + rampOf(whole_) * change_;
}

Vector PortModes::atMiddle(Index rows) {
    update(half_, whole_.step / 2);
    return read(half_.decay * state_ + half_.held * from_ + 0.5 * rampOf(half_) * change_, rows);
}

Vector PortModes::ofCurvature(const Vector& curvature, Index rows) const {
    return read(whole_.parabola * sharesOf(curvature), rows);
}

Vector PortModes::ofHold(Index rows) const {
    return read((rampOf(whole_) - whole_.line) * change_, rows);
}

}  // namespace mexp
