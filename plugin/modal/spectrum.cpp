#include "modal/spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "linalg/block_schur.hpp"

namespace mexp {

namespace {

/// An eigenvalue below this is zero: its time constant is under 1e-12 γ, and solves are no more accurate than that.
constexpr double zeroEigenvalue = 1e-12;

/// In an active circuit, a negative eigenvalue below this is taken for rounding, not for an instability.
constexpr double negativeRounding = 1e-10;

/// Controlled sources can differentiate an input several times. Rounding splits the k-fold zero eigenvalue of such a
/// chain into a ring of radius eps^(1/k). These are the longest chain looked for, and the radius of its ring.
constexpr Index longestChain = 5;
constexpr double widestRing = 2e-3;

/// A mode that grows by more than exp of this over the run swamps all else, true or not.
constexpr double ruinousGrowth = 20;

/// The least r for which T^r is zero to rounding, or 0 if there is none.
Index nilpotency(const ComplexMatrix& triangle, double zero) {
    const double norm = triangle.cwiseAbs().maxCoeff();
    ComplexMatrix power = triangle;
    for (Index order = 1; order <= std::min(triangle.rows(), longestChain); ++order) {
        if (power.cwiseAbs().maxCoeff() <= zero) {
            return order;
        }
        power = (power.lazyProduct(triangle) / norm).eval();
    }
    return 0;
}

ComplexMatrix invertTriangle(const ComplexMatrix& triangle) {
    return triangle.triangularView<Eigen::Upper>().solve(ComplexMatrix::Identity(triangle.rows(), triangle.cols()));
}

class Decomposer {
public:
    Decomposer(BlockSchur schur, const Matrix& hessenberg, double startNorm, const SpectrumHints& hints)
        : schur_(std::move(schur)),
          hints_(hints),
          startNorm_(startNorm),
          subdiagonal_(hessenberg.bottomRightCorner<1, 1>().value()) {
        const Index dimension = hessenberg.cols();
        spectrum_.dimension = dimension;
        spectrum_.gamma = hints.gamma;
        spectrum_.algebraic = Matrix::Zero(dimension, 0);
        const double rounding = 64 * std::numeric_limits<double>::epsilon() * hessenberg.topRows(dimension).norm();
        zero_ = std::max(zeroEigenvalue, rounding);
    }

    Spectrum run() && {
        splitOffAlgebraic();
        while (schur_.remaining().size() > 0) {
            const BlockSchur::Part block = schur_.splitOffNext();
            if (block.triangle.rows() > 1) {
                addCluster(block);
            } else if (isArtefact(block)) {
                addAlgebraic(block, 1);
            } else {
                addMode(block);
            }
        }
        return std::move(spectrum_);
    }

private:
    /// Zero eigenvalues go first and by force, so that no cluster is singular.
    void splitOffAlgebraic() {
        // A passive circuit's zero eigenvalue has no chains.
        const double radius = hints_.passive ? zero_ : widestRing;
        Index size = 0;
        Index order = 0;
        for (Index tried = 0; tried < schur_.remaining().size() && tried < size + longestChain; ++tried) {
            Index smallest = 0;
            const Index untried = schur_.remaining().size() - tried;
            const double magnitude = std::sqrt(schur_.remaining().tail(untried).cwiseAbs2().minCoeff(&smallest));
            if (magnitude > std::max(radius, zero_)) {
                break;
            }
            schur_.bringForward(tried + smallest, tried);
            const Index found = hints_.passive ? 1 : nilpotency(schur_.leading(tried + 1), zero_);
            if (found > 0 || magnitude <= zero_) {
                size = tried + 1;
                order = found > 0 ? found : std::min(size, longestChain);
            }
        }
        if (size > 0) {
            addAlgebraic(schur_.splitOff(size), order);
        }
    }

    /// Whether a mode that would grow comes from rounding or from the projection, not from the circuit.
    [[nodiscard]] bool isArtefact(const BlockSchur::Part& block) const {
        const Complex mu = block.triangle(0, 0);
        if (hints_.passive) {
            return mu.real() <= 0 && std::abs(mu.imag()) <= std::max(8 * -mu.real(), negativeRounding);
        }
        if (rateOf(mu).real() * hints_.horizon < ruinousGrowth) {
            return false;
        }
        // A Ritz value says nothing of stability while its residual reaches back to the stable disc |μ - 1/2| <= 1/2.
        const double residual = subdiagonal_ * std::abs(block.shapes(spectrum_.dimension - 1, 0)) / block.shapes.norm();
        const double outside = std::abs(mu - 0.5) - 0.5;
        return std::abs(mu) < negativeRounding || (residual > outside / 8 && std::abs(mu) < 0.5);
    }

    [[nodiscard]] Complex rateOf(Complex mu) const { return (mu - 1.0) / (hints_.gamma * mu); }

    /// p = (1 - γs) (I - T + γsT)^-1 b f, as a power series in s. With Q = (I - T)^-1 T and c = (I - T)^-1 b,
    /// term r is (-γs)^r (Q^r + Q^(r-1)) c.
    void addAlgebraic(const BlockSchur::Part& block, Index order) {
        const Index size = block.triangle.rows();
        const ComplexMatrix resolvent = invertTriangle(ComplexMatrix::Identity(size, size) - block.triangle);
        Matrix& terms = spectrum_.algebraic;
        terms.conservativeResizeLike(Matrix::Zero(spectrum_.dimension, std::max(terms.cols(), order + 1)));
        ComplexVector previous = ComplexVector::Zero(size);
        ComplexVector current = resolvent * block.weights;
        double factor = startNorm_;
        for (Index r = 0; r <= order; ++r) {
            terms.col(r) += factor * (block.shapes * (current + previous)).real();
            previous = current;
            current = resolvent * (block.triangle * current);
            factor *= -hints_.gamma;
        }
    }

    void addMode(const BlockSchur::Part& block) {
        Complex mu = block.triangle(0, 0);
        ComplexVector shape = block.shapes * (block.weights(0) * startNorm_);
        if (mu.imag() < 0) {
            mu = std::conj(mu);
            shape = shape.conjugate();
        }
        Complex rate = rateOf(mu);
        if (hints_.passive && rate.real() > 0) {
            rate.real(0);
        }
        const Complex gain = 1 / hints_.gamma - rate;
        if (mu.imag() == 0) {
            spectrum_.aperiodic.push_back({rate, gain, std::move(shape)});
            return;
        }
        // Under Re, a mode and its conjugate are one mode with the sum of their shapes.
        auto& modes = spectrum_.oscillating;
        const auto twin = std::find_if(modes.rbegin(), modes.rend(), [&](const auto& m) { return m.rate == rate; });
        if (twin == modes.rend()) {
            modes.push_back({rate, gain, std::move(shape)});
        } else {
            twin->shape += shape;
        }
    }

    void addCluster(const BlockSchur::Part& block) {
        const Index size = block.triangle.rows();
        const ComplexMatrix inverse = invertTriangle(block.triangle) / hints_.gamma;
        ComplexMatrix rates = ComplexMatrix::Identity(size, size) / hints_.gamma - inverse;
        for (Index k = 0; k < size && hints_.passive; ++k) {
            rates(k, k).real(std::min(rates(k, k).real(), 0.0));
        }
        spectrum_.clusters.push_back({std::move(rates), inverse * block.weights, block.shapes * startNorm_});
    }

    BlockSchur schur_;
    SpectrumHints hints_;
    double startNorm_;
    double subdiagonal_;
    double zero_;
    Spectrum spectrum_;
};

}  // namespace

std::optional<Spectrum> decompose(const Matrix& hessenberg, double startNorm, const SpectrumHints& hints) {
    if (hessenberg.cols() == 0) {
        return Spectrum{};
    }
    std::optional<BlockSchur> schur = BlockSchur::of(hessenberg.topRows(hessenberg.cols()));
    if (!schur) {
        return std::nullopt;
    }
    return Decomposer(std::move(*schur), hessenberg, startNorm, hints).run();
}

std::optional<Spectrum> decompose(const ArnoldiBasis& basis, Index dimension, const SpectrumHints& hints) {
    Matrix hessenberg = Matrix::Zero(dimension + 1, dimension);
    if (dimension > 0) {
        hessenberg.topRows(dimension) = basis.projected(dimension);
        hessenberg(dimension, dimension - 1) = basis.subdiagonal(dimension);
    }
    return decompose(hessenberg, basis.startNorm(), hints);
}

}  // namespace mexp
