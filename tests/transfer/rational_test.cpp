#include "transfer/rational.hpp"

#include <boost/test/unit_test.hpp>

#include "transfer/responses.hpp"

using namespace mexp::testing;
using namespace mexp::transfer;

BOOST_AUTO_TEST_SUITE(rationals)

BOOST_AUTO_TEST_CASE(the_roots_of_random_sums_and_products_give_their_values) {
    for (int seed = 0; seed < 60; ++seed) {
        Dice dice(seed);
        const Gain s(0.3, dice.logUniform(0.1, 10));
        Rational total(1);
        Gain expected = 1;
        for (int term = 0; term < 4; ++term) {
            std::vector<double> coefficients(dice.between(1, 4));
            std::ranges::generate(coefficients, [&] { return dice.uniform(-2, 2); });
            const int exponent = dice.between(-2, 1);
            const Rational next = Rational::polynomial(coefficients).toThe(exponent);
            const Gain value = std::pow(polynomialAt(coefficients, s), exponent);
            const bool adds = dice.chance(0.5);
            total = adds ? total.plus(next) : total.times(next);
            expected = adds ? expected + value : expected * value;
        }
        BOOST_TEST_REQUIRE(shareBetween(responseOf(total.roots(), s), expected) < 1e-12, "seed " << seed);
    }
}

BOOST_AUTO_TEST_CASE(a_sum_keeps_the_digits_that_wilkinsons_polynomial_needs) {
    Rational product(1);
    for (int k = 1; k <= 20; ++k) {
        product = product.times(Rational::polynomial(std::vector{1.0 * k, 1.0}));
    }
    // Adding and taking away a constant multiplies it out.
    auto zeros = product.plus(Rational(1)).plus(Rational(-1)).roots().zeros;
    BOOST_TEST_REQUIRE(zeros.size() == 20U);
    std::ranges::sort(zeros, {}, [](std::complex<double> zero) { return -zero.real(); });
    for (int k = 1; k <= 20; ++k) {
        BOOST_TEST(std::abs(zeros[k - 1] + 1.0 * k) < 1e-14);
    }
}

BOOST_AUTO_TEST_CASE(equal_factors_cancel_and_a_sum_keeps_its_denominator) {
    const Rational lag = Rational::polynomial(std::vector{1.0, 1e-12}).toThe(-60);
    BOOST_TEST(lag.times(lag.toThe(-1)).isConstant());
    const Roots twice = lag.plus(lag).roots();
    BOOST_TEST((twice.zeros.empty() && twice.poles == std::vector<std::complex<double>>(60, -1 / 1e-12)));
    BOOST_TEST(shareBetween(responseOf(twice, 0), 2) < 1e-13);
}

BOOST_AUTO_TEST_CASE(a_leading_term_that_cancels_but_for_rounding_is_gone) {
    const Rational sum =
        Rational::polynomial(std::vector{1.0, 0.1 + 0.2}).plus(Rational::polynomial(std::vector{1.0, -0.3}));
    BOOST_TEST(sum.isConstant());
}

BOOST_AUTO_TEST_SUITE_END()
