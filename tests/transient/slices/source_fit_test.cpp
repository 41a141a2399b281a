// The fixed step's formula, and the cubics that it makes of the sources.

#include "transient/slices/source_fit.hpp"

#include <boost/test/unit_test.hpp>

#include "circuit/excitation.hpp"
#include "reference/builder.hpp"
#include "transient/slices/cubic.hpp"
#include "waveform/shapes/polyline.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

/// What one step makes of a mode with this rate times the step.
Complex growthOf(Complex z) {
    const Complex solve = 1.0 / (1.0 - z / defaults::gammasPerStep);
    const Eigen::Vector4cd means(solve, std::pow(solve, 2), std::pow(solve, 3), std::pow(solve, 4));
    return pointsOfMeans(1).row(3) * means;
}

/// The least-squares cubic of many samples.
Eigen::Vector4d sampledFit(const Signal& signal, double begin, double step) {
    constexpr int samples = 20'000;
    Eigen::Matrix4d products = Eigen::Matrix4d::Zero();
    Eigen::Vector4d moments = Eigen::Vector4d::Zero();
    for (int k = 0; k < samples; ++k) {
        const double s = (k + 0.5) / samples;
        const Eigen::Vector4d powers(1, s, s * s, s * s * s);
        products += powers * powers.transpose();
        moments += powers * signal.valueBefore(begin + s * step);
    }
    return products.inverse() * moments;
}

Signal signalOf(const Waveform& waveform) {
    Builder builder(1);
    builder.currentSource(0, 1, waveform);
    return gatherSources(builder.circuit, 10).signals.at(0);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(source_fit)

BOOST_AUTO_TEST_CASE(the_step_is_of_third_order_and_lets_no_mode_grow) {
    const auto errorAt = [](double z) { return std::abs(growthOf(z) - std::exp(z)); };
    // The term of z^5 still takes 4% off that.
    BOOST_TEST(errorAt(-0.02) / errorAt(-0.01) == 16, boost::test_tools::tolerance(0.05));
    for (int k = 0; k < 2000; ++k) {
        BOOST_TEST_REQUIRE(std::abs(growthOf({0, 0.01 * std::pow(1.005, k)})) <= 1);
    }
    BOOST_TEST(std::abs(growthOf(-1e9)) < 1e-7);
}

BOOST_AUTO_TEST_CASE(a_fit_is_that_of_dense_samples) {
    const Waveform decay{WaveformKind::exponential, {0, 1, 0.3, 0.2, 1.4, 0.05}, {}};
    for (const Waveform& waveform :
         {pulse(0, 1, 0.13, 0.1, 0.27, 0.05, 0.71), sine(0, 1, 0.1), sine(0, 1, 3.3, 0.2, 1), decay}) {
        const Signal signal = signalOf(waveform);
        for (const double begin : {0.0, 0.45, 1.0}) {
            const Eigen::Vector4d difference =
                SignalFit(signal, begin, 0.8).coefficients - sampledFit(signal, begin, 0.8);
            BOOST_TEST(difference.norm() < 1e-4);
        }
    }
}

BOOST_AUTO_TEST_CASE(a_pulse_far_shorter_than_the_step_keeps_its_charge_and_shows_in_the_residual) {
    const SignalFit fit(polylineSignal({{0.4, 0.4001, 0.4003}, {0, 1, 0}, 0, {}}), 0, 1);
    BOOST_TEST(fit.coefficients.dot(Eigen::Vector4d(1, 1.0 / 2, 1.0 / 3, 1.0 / 4)) == 1.5e-4,
               boost::test_tools::tolerance(1e-8));
    BOOST_TEST(fit.largestResidual > 0.99);
}

BOOST_AUTO_TEST_CASE(each_lane_has_the_fit_of_its_own_time_less_its_offset) {
    const std::vector<Signal> signals{signalOf(pulse(0, 1, 0.13, 0.5, 0.27, 0.4, 2.9)), signalOf(sine(0, 1, 0.3, 2))};
    const std::vector<SourceFit::Lane> lanes{{0, Eigen::Vector3d(0, 0, 1)}, {1.37, Eigen::Vector3d(0.25, 0, 1)}};
    SourceFit fit(signals, lanes, 0.1);
    for (int step = 0; step < 60; ++step) {
        fit.advance(PerLane::Ones());
        for (Index lane = 0; lane < 2; ++lane) {
            Eigen::Matrix<double, 4, 3> means = Eigen::Matrix<double, 4, 3>::Zero();
            for (const SourceFit::Term& term : fit.terms()) {
                means.col(term.source) << term.means[0](lane), term.means[1](lane), term.means[2](lane),
                    term.means[3](lane);
            }
            for (Index signal = 0; signal < 2; ++signal) {
                const SignalFit alone(signals[signal], lanes[lane].begin + 0.1 * step, 0.1);
                means.col(signal).array() -= (meansOfPowers() * alone.coefficients).array() -
                                             lanes[lane].offsets(signal) -
                                             (alone.holdsBreakpoint ? surplusOfCube() * alone.coefficients(3) : 0);
            }
            BOOST_TEST_REQUIRE(means.norm() < 1e-11);
        }
    }
}

BOOST_AUTO_TEST_SUITE_END()
