#pragma once

#include <cmath>
#include <complex>
#include <numbers>
#include <vector>

#include "reference/dense_lu.hpp"

namespace mexp::testing {

/// Radau IIA collocation on [0, 1]. With s stages it has order 2s - 1, and damps what it cannot resolve.
/// The stages' slopes are W Z, for their increments Z, and W = T diag(λ) T^-1.
template <typename Real>
struct Radau {
    using Number = std::complex<Real>;

    /// An eigenvalue of W. Of a conjugate pair only one is kept, and it counts twice.
    struct Mode {
        Number rate;
        std::vector<Number> toMode;    ///< Its row of T^-1.
        std::vector<Number> fromMode;  ///< Its column of T.
    };

    std::vector<Real> nodes;
    std::vector<Real> barycentric;         ///< 1 / Π (c_i - c_j)
    std::vector<std::vector<Real>> slope;  ///< W
    std::vector<Mode> modes;

    /// The weights of the stages in their interpolating polynomial at x.
    [[nodiscard]] std::vector<Real> weightsAt(Real x) const {
        std::vector<Real> weights = barycentric;
        for (std::size_t i = 0; i < nodes.size(); ++i) {
            for (std::size_t j = 0; j < nodes.size(); ++j) {
                weights[i] *= i == j ? 1 : x - nodes[j];
            }
        }
        return weights;
    }
};

namespace radau {

using Number = std::complex<Quad>;
using Polynomial = std::vector<Quad>;  ///< Lowest power first.

inline Number evaluate(const Polynomial& polynomial, Number x) {
    Number sum;
    for (auto coefficient = polynomial.rbegin(); coefficient != polynomial.rend(); ++coefficient) {
        sum = sum * x + *coefficient;
    }
    return sum;
}

inline Polynomial derivative(Polynomial polynomial) {
    for (std::size_t power = 0; power < polynomial.size(); ++power) {
        polynomial[power] *= static_cast<Quad>(power);
    }
    polynomial.erase(polynomial.begin());
    return polynomial;
}

/// By Durand and Kerner's iteration, which is plenty for a dozen simple roots.
inline std::vector<Number> roots(const Polynomial& polynomial, double radius) {
    std::vector<Number> found;
    for (std::size_t k = 1; k < polynomial.size(); ++k) {
        const auto guess = std::polar(radius, 2 * std::numbers::pi * (k + 0.3) / (polynomial.size() - 1.0));
        found.emplace_back(guess.real(), guess.imag());
    }
    // Convergence is quadratic, so a sweep that moves this little leaves only rounding.
    for (Quad moved = 1; moved > 1e-20;) {
        moved = 0;
        for (Number& root : found) {
            Number product = polynomial.back();
            for (const Number& other : found) {
                product *= &other == &root ? Number(1) : root - other;
            }
            const Number change = evaluate(polynomial, root) / product;
            root -= change;
            moved += magnitude(change);
        }
    }
    return found;
}

}  // namespace radau

/// Always worked out in 128 bits, since T is badly conditioned.
template <typename Real>
[[nodiscard]] Radau<Real> makeRadau(std::size_t stages) {
    using radau::Number;
    const auto narrow = [](Number z) { return std::complex<Real>(Real(z.real()), Real(z.imag())); };

    // The nodes are the roots of ω, the (s - 1)th derivative of x^(s-1) (x - 1)^s.
    radau::Polynomial omega(2 * stages, 0);
    omega.back() = 1;
    for (std::size_t k = 0; k < stages; ++k) {
        omega[2 * stages - 2 - k] = -omega[2 * stages - 1 - k] * Quad(stages - k) / Quad(k + 1);
    }
    for (std::size_t k = 1; k < stages; ++k) {
        omega = radau::derivative(omega);
    }
    std::vector<Quad> nodes;
    for (const Number& root : radau::roots(omega, 1)) {
        nodes.push_back(root.real());
    }
    std::sort(nodes.begin(), nodes.end());
    nodes.back() = 1;

    Radau<Real> method;
    std::vector<Quad> product(stages, 1);
    for (std::size_t i = 0; i < stages; ++i) {
        for (std::size_t j = 0; j < stages; ++j) {
            product[i] *= i == j ? 1 : nodes[i] - nodes[j];
        }
        method.nodes.push_back(Real(nodes[i]));
        method.barycentric.push_back(Real(1 / product[i]));
    }
    // W differentiates the polynomial through the stages and through 0 at x = 0.
    method.slope.assign(stages, std::vector<Real>(stages));
    for (std::size_t i = 0; i < stages; ++i) {
        Quad diagonal = 1 / nodes[i];
        for (std::size_t j = 0; j < stages; ++j) {
            if (j != i) {
                diagonal += 1 / (nodes[i] - nodes[j]);
                method.slope[i][j] = Real(nodes[i] * product[i] / (nodes[j] * product[j] * (nodes[i] - nodes[j])));
            }
        }
        method.slope[i][i] = Real(diagonal);
    }

    // An eigenvector samples the p with λp - p' = ω, which is Σ ω^(k) / λ^(k+1). Then p(0) = 0 fixes λ.
    std::vector<radau::Polynomial> derivatives{omega};
    radau::Polynomial characteristic{omega[0]};
    while (derivatives.size() <= stages) {
        derivatives.push_back(radau::derivative(derivatives.back()));
        characteristic.insert(characteristic.begin(), derivatives.back()[0]);
    }
    const std::vector<Number> rates = radau::roots(characteristic, 2.0 * stages);
    std::vector<Number> transposed(stages * stages);
    for (std::size_t k = 0; k < stages; ++k) {
        for (std::size_t i = 0; i < stages; ++i) {
            Number& sum = transposed[k * stages + i];
            for (auto term = derivatives.rbegin(); term != derivatives.rend(); ++term) {
                sum = (sum + radau::evaluate(*term, nodes[i])) / rates[k];
            }
        }
    }
    const DenseLu<Quad> lu(transposed, stages);
    for (std::size_t k = 0; k < stages; ++k) {
        const bool real = magnitude(rates[k].imag()) < 1e-10;
        if (!real && rates[k].imag() < 0) {
            continue;
        }
        std::vector<Number> unit(stages);
        unit[k] = 1;
        const std::vector<Number> row = lu.solve(unit);
        typename Radau<Real>::Mode mode{narrow(rates[k]), {}, {}};
        for (std::size_t i = 0; i < stages; ++i) {
            mode.toMode.push_back(narrow(row[i]));
            mode.fromMode.push_back(narrow(transposed[k * stages + i] * Quad(real ? 1 : 2)));
        }
        method.modes.push_back(std::move(mode));
    }
    return method;
}

}  // namespace mexp::testing
