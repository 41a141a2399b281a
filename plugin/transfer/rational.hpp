#pragma once

#include <complex>
#include <memory>
#include <span>
#include <vector>

namespace mexp::transfer {

/// gain Π (s - zero) / Π (s - pole).  A root above the real axis stands for its conjugate too.
struct Roots {
    long double gain = 0;
    std::vector<std::complex<double>> zeros;
    std::vector<std::complex<double>> poles;
};

/// A ratio of polynomials in s, as a gain times powers of monic factors. A product keeps its factors. Only a sum makes
/// a new one, and does so in 100 digits, since in 16 the coefficients of a long polynomial no longer tell its roots.
class Rational {
public:
    explicit Rational(long double constant) : gain_(constant) {}

    /// From the lowest power on.
    [[nodiscard]] static Rational polynomial(std::span<const double> coefficients);

    [[nodiscard]] Rational plus(const Rational& other) const;
    [[nodiscard]] Rational times(const Rational& other) const;
    [[nodiscard]] Rational toThe(int power) const;

    [[nodiscard]] long double gain() const { return gain_; }
    [[nodiscard]] bool isConstant() const { return factors_.empty(); }

    /// The higher of the two polynomials' degrees.
    [[nodiscard]] int order() const;

    /// Throws std::domain_error if they cannot be found.
    [[nodiscard]] Roots roots() const;

private:
    struct Polynomial;

    struct Factor {
        std::shared_ptr<const Polynomial> polynomial;
        int power;
    };

    [[nodiscard]] static Rational of(Polynomial polynomial);
    [[nodiscard]] int powerOf(const Factor& factor) const;
    [[nodiscard]] Polynomial multipliedOut() const;

    long double gain_;  ///< Its range holds the hundredth power of a picosecond.
    std::vector<Factor> factors_;
};

}  // namespace mexp::transfer
