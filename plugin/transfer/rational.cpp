#include "transfer/rational.hpp"

#include <algorithm>
#include <boost/multiprecision/cpp_complex.hpp>
#include <stdexcept>

namespace mexp::transfer {
namespace {

using Wide = boost::multiprecision::cpp_bin_float_100;
using WideComplex = boost::multiprecision::cpp_complex_100;
using Coefficients = std::vector<WideComplex>;

/// A deck's numbers have 16 digits. Where a sum's first or last coefficient cancels to this share, it is meant to be 0.
constexpr double cancelled = 1e-14;

/// A root is found once the polynomial's terms cancel to this share, and is real if they cancel to the second at its
/// real part. Either way it is exact for coefficients that differ by no more than that.
constexpr double rootShare = 1e-90;
constexpr double realRootShare = 1e-70;

/// Near a multiple root, a step gains only about one of those digits.
constexpr int mostSteps = 1000;

long double sizeOf(const WideComplex& value) {
    return std::hypot(static_cast<long double>(value.real()), static_cast<long double>(value.imag()));
}

/// The k for which  |aₖ xᵏ|  is largest, and the logarithm of that.
std::pair<std::size_t, long double> largestTerm(const Coefficients& a, const WideComplex& x) {
    const long double logOfX = std::log(sizeOf(x));
    std::pair<std::size_t, long double> largest{0, std::log(sizeOf(a[0]))};
    for (std::size_t k = 1; k < a.size(); ++k) {
        const long double term = std::log(sizeOf(a[k])) + static_cast<long double>(k) * logOfX;
        largest = term > largest.second ? std::pair(k, term) : largest;
    }
    return largest;
}

bool vanishesAt(const Coefficients& a, const WideComplex& x, double share) {
    WideComplex value = 0;
    for (auto k = a.size(); k-- > 0;) {
        value = value * x + a[k];
    }
    return std::log(sizeOf(value)) <= largestTerm(a, x).second + std::log(share);
}

/// Laguerre's method, from within the circle that holds no root. Every tenth step is shortened, to break a cycle.
WideComplex oneRoot(const Coefficients& a) {
    const int degree = static_cast<int>(a.size()) - 1;
    long double radius = HUGE_VALL;
    for (int k = 1; k <= degree; ++k) {
        radius = std::min(radius, std::pow(sizeOf(a[0]) / sizeOf(a[k]), 1.0L / k));
    }
    WideComplex x(-radius / 3, radius / 4);
    for (int step = 1; step <= mostSteps; ++step) {
        if (vanishesAt(a, x, rootShare)) {
            return x;
        }
        WideComplex value = 0;
        WideComplex slope = 0;
        WideComplex halfCurvature = 0;
        for (auto k = a.size(); k-- > 0;) {
            halfCurvature = halfCurvature * x + slope;
            slope = slope * x + value;
            value = value * x + a[k];
        }
        const WideComplex root =
            sqrt((degree - 1) * ((degree - 1) * slope * slope - 2 * degree * value * halfCurvature));
        const WideComplex larger = sizeOf(slope + root) >= sizeOf(slope - root) ? slope + root : slope - root;
        // Inside a ring of roots the polynomial is flat, and the step would lead far beyond them.
        const WideComplex change = degree * value / larger;
        const long double reach = std::min(1.0L, 2 * (sizeOf(x) + radius) / sizeOf(change));
        x -= change * Wide(reach * (step % 10 == 0 ? 1 / (1.5L + step % 7) : 1));
    }
    throw std::domain_error("has poles or zeros that cannot be found");
}

/// a / (s - root), from both ends towards the largest term, which is stable for any root (Peters and Wilkinson, 1971).
Coefficients without(const Coefficients& a, const WideComplex& root) {
    const std::size_t largest = largestTerm(a, root).first;
    Coefficients quotient(a.size() - 1);
    for (std::size_t k = quotient.size(); k-- > largest;) {
        quotient[k] = k + 1 < quotient.size() ? a[k + 1] + root * quotient[k + 1] : a[k + 1];
    }
    for (std::size_t k = 0; k < largest; ++k) {
        quotient[k] = (k > 0 ? quotient[k - 1] - a[k] : -a[k]) / root;
    }
    return quotient;
}

/// Each root is divided out before the next is sought. So together they make up the polynomial, even where a multiple
/// root leaves each of them uncertain.
std::vector<std::complex<double>> rootsOf(const std::vector<Wide>& monic) {
    if (monic.size() == 2) {
        return {-static_cast<double>(monic[0])};
    }
    std::vector<std::complex<double>> roots;
    for (Coefficients rest(monic.begin(), monic.end()); rest.size() > 1;) {
        const WideComplex root = oneRoot(rest);
        const bool isReal = rest.size() == 2 || vanishesAt(rest, root.real(), realRootShare);
        rest = isReal ? without(rest, root.real()) : without(without(rest, root), conj(root));
        for (WideComplex& coefficient : rest) {
            coefficient = WideComplex(coefficient.real());
        }
        roots.emplace_back(static_cast<double>(root.real()), isReal ? 0 : std::abs(static_cast<double>(root.imag())));
    }
    return roots;
}

}  // namespace

struct Rational::Polynomial : std::vector<Wide> {
    using vector::vector;
};

Rational Rational::of(Polynomial polynomial) {
    while (!polynomial.empty() && polynomial.back() == 0) {
        polynomial.pop_back();
    }
    if (polynomial.empty()) {
        return Rational(0);
    }
    const Wide leading = polynomial.back();
    Rational result(static_cast<long double>(leading));
    const auto lowest = std::ranges::find_if(polynomial, [](const Wide& one) { return one != 0; });
    if (const auto power = static_cast<int>(lowest - polynomial.begin()); power > 0) {
        result.factors_.push_back({std::make_shared<Polynomial>(Polynomial{0, 1}), power});
        polynomial.erase(polynomial.begin(), lowest);
    }
    if (polynomial.size() > 1) {
        for (Wide& coefficient : polynomial) {
            coefficient /= leading;
        }
        result.factors_.push_back({std::make_shared<Polynomial>(std::move(polynomial)), 1});
    }
    return result;
}

Rational Rational::polynomial(std::span<const double> coefficients) {
    return of(Polynomial(coefficients.begin(), coefficients.end()));
}

int Rational::powerOf(const Factor& factor) const {
    const auto found =
        std::ranges::find_if(factors_, [&](const Factor& own) { return *own.polynomial == *factor.polynomial; });
    return found != factors_.end() ? found->power : 0;
}

/// No power may be negative.
Rational::Polynomial Rational::multipliedOut() const {
    Polynomial total{Wide(gain_)};
    for (const auto& [polynomial, power] : factors_) {
        for (int count = 0; count < power; ++count) {
            Polynomial product(total.size() + polynomial->size() - 1);
            for (std::size_t j = 0; j < total.size(); ++j) {
                for (std::size_t k = 0; k < polynomial->size(); ++k) {
                    product[j + k] += total[j] * (*polynomial)[k];
                }
            }
            total = std::move(product);
        }
    }
    return total;
}

Rational Rational::times(const Rational& other) const {
    Rational result(gain_ * other.gain_);
    for (const Factor& factor : factors_) {
        result.factors_.push_back({factor.polynomial, factor.power + other.powerOf(factor)});
    }
    std::ranges::copy_if(other.factors_, std::back_inserter(result.factors_),
                         [&](const Factor& factor) { return powerOf(factor) == 0; });
    std::erase_if(result.factors_, [&](const Factor& factor) { return factor.power == 0 || result.gain_ == 0; });
    return result;
}

Rational Rational::toThe(int power) const {
    Rational result(std::pow(gain_, power));
    for (std::size_t k = 0; k < factors_.size() && power != 0; ++k) {
        result.factors_.push_back({factors_[k].polynomial, factors_[k].power * power});
    }
    return result;
}

/// What both have in common stays outside the sum, and so do the denominators.
Rational Rational::plus(const Rational& other) const {
    if (gain_ == 0 || other.gain_ == 0) {
        return gain_ == 0 ? other : *this;
    }
    Rational common(1);
    for (const Rational* term : {this, &other}) {
        for (const Factor& factor : term->factors_) {
            const int power = std::min(powerOf(factor), other.powerOf(factor));
            if (power != 0 && common.powerOf(factor) == 0) {
                common.factors_.push_back({factor.polynomial, power});
            }
        }
    }
    Polynomial sum = times(common.toThe(-1)).multipliedOut();
    Polynomial second = other.times(common.toThe(-1)).multipliedOut();
    sum.resize(std::max(sum.size(), second.size()));
    second.resize(sum.size());
    for (std::size_t k = 0; k < sum.size(); ++k) {
        sum[k] += second[k];
    }
    const auto cancels = [&](std::size_t k) { return abs(sum[k]) <= cancelled * abs(second[k]); };
    for (std::size_t k = 0; k < sum.size() && cancels(k); ++k) {
        sum[k] = 0;
    }
    for (std::size_t k = sum.size(); k-- > 0 && cancels(k);) {
        sum[k] = 0;
    }
    return common.times(of(std::move(sum)));
}

int Rational::order() const {
    int zeros = 0;
    int poles = 0;
    for (const auto& [polynomial, power] : factors_) {
        (power > 0 ? zeros : poles) += std::abs(power) * (static_cast<int>(polynomial->size()) - 1);
    }
    return std::max(zeros, poles);
}

Roots Rational::roots() const {
    Roots all{gain_, {}, {}};
    for (const auto& [polynomial, power] : factors_) {
        auto& list = power > 0 ? all.zeros : all.poles;
        for (const std::complex<double> root : rootsOf(*polynomial)) {
            list.insert(list.end(), std::abs(power), root);
        }
    }
    return all;
}

}  // namespace mexp::transfer
