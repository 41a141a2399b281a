#include "answers/long_step.hpp"

#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <boost/test/unit_test.hpp>
#include <cmath>

namespace {

using namespace mexp;
using namespace mexp::answers;

/// Those of exp(z s), where s is the share of the step.
Eigen::Matrix<Complex, meanCount, 1> meansOfMode(Complex z) {
    Eigen::Matrix<Complex, meanCount, 1> means;
    for (int j = 0; j < meanCount; ++j) {
        means(j) = std::pow(1.0 - z / gammasPerLongStep, -j - 1);
    }
    return means;
}

Complex weighted(const MeanWeights& weights, Complex z) {
    return meansOfMode(z).cwiseProduct(weights.cast<Complex>()).sum();
}

}  // namespace

BOOST_AUTO_TEST_SUITE(long_step)

BOOST_AUTO_TEST_CASE(no_ringing_grows) {
    for (int k = -300; k <= 600; ++k) {
        BOOST_TEST(std::abs(weighted(valueOfMeans(1), {0, std::pow(10, k / 100.0)})) <= 1 + 1e-12);
    }
}

BOOST_AUTO_TEST_CASE(a_slow_mode_is_followed_throughout_the_step) {
    const Complex z(-0.1, 0.4);
    for (const double share : {0.0, 0.3, 1.0}) {
        BOOST_TEST(std::abs(weighted(valueOfMeans(share), z) - std::exp(z * share)) < 1e-8);
        const MeanWeights toIntegral = meansOfIntegral().transpose() * valueOfMeans(share);
        BOOST_TEST(std::abs(weighted(toIntegral, z) - (std::exp(z * share) - 1.0) / z) < 1e-8);
    }
}

BOOST_AUTO_TEST_CASE(the_moments_hold_for_slow_modes_and_for_instant_ones) {
    for (int p = 0; p < 4; ++p) {
        const double slow = boost::math::quadrature::gauss_kronrod<double, 15>::integrate(
            [&](double s) { return std::exp(0.3 * (s - 1)) * std::pow(s, p); }, 0, 1);
        BOOST_TEST(std::abs(weighted(momentsOfMeans().col(p), -0.3) - slow) < 1e-7);
        BOOST_TEST(std::abs(1e9 * weighted(momentsOfMeans().col(p), -1e9) - 1.0) < 1e-7);
    }
}

BOOST_AUTO_TEST_SUITE_END()
