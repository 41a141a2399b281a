#include "waveform/measure/interpolant.h"

#include <boost/test/unit_test.hpp>
#include <functional>
#include <numbers>

#include "reference/builder.hpp"

using namespace mexp::testing;
using std::numbers::pi;

namespace {

/// Of a function between 0 and 1, at times that are moved off an even grid by up to `jitter` steps.
struct Samples {
    Samples(const std::function<double(double)>& function, int steps, double jitter = 0.3) {
        Dice dice(steps);
        for (int k = 0; k <= steps; ++k) {
            times.push_back((k + (k % steps == 0 ? 0 : dice.uniform(-jitter, jitter))) / steps);
            values.push_back(function(times.back()));
        }
        curve = {times.data(), values.data(), steps + 1, nullptr, 0, 0.05};
    }

    [[nodiscard]] double errorAgainst(const std::function<double(double)>& function) const {
        double worst = 0;
        for (int k = 0; k <= 1000; ++k) {
            worst = std::max(worst, std::abs(interpolant_at(&curve, k / 1e3) - function(k / 1e3)));
        }
        return worst;
    }

    std::vector<double> times;
    std::vector<double> values;
    Interpolant curve{};
};

double period(double time) {
    return std::sin(2 * pi * time + 1);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(interpolant)

BOOST_AUTO_TEST_CASE(its_error_falls_with_the_sixth_power_of_the_step) {
    for (const int steps : {20, 40, 80}) {
        // Lagrange's remainder is at most 0.024 h⁶ max|f⁽⁶⁾| for six even points.
        BOOST_TEST(Samples(period, steps, 0).errorAgainst(period) < 0.024 * std::pow(2 * pi / steps, 6));
    }
}

BOOST_AUTO_TEST_CASE(a_sine_has_its_integral_its_rms_its_peak_and_its_crossing) {
    const Samples sine(period, 50);
    const double area = (std::cos(0.2 * pi + 1) - std::cos(1.4 * pi + 1)) / (2 * pi);
    BOOST_TEST(std::abs(interpolant_integral(&sine.curve, 0.1, 0.7, 0) - area) < 1e-8);
    BOOST_TEST(std::abs(interpolant_integral(&sine.curve, -5, 5, 1) - 0.5) < 1e-7);
    for (const double sign : {1.0, -1.0}) {
        double peak = 0;
        double at = 0;
        interpolant_peak(&sine.curve, 0, 1, sign, &peak, &at);
        BOOST_TEST(std::abs(peak - sign) < 1e-7);
        BOOST_TEST(std::abs(at - ((2 - sign) * pi / 2 - 1) / (2 * pi)) < 1e-6);
    }
    const double zero = (pi - 1) / (2 * pi);
    BOOST_TEST(std::abs(interpolant_crossing(&sine.curve, nullptr, 0, zero + 1e-4) - zero) < 1e-8);
    const Samples mirrored([](double time) { return 1 - period(time); }, 50);
    const double half = (5 * pi / 6 - 1) / (2 * pi);
    BOOST_TEST(std::abs(interpolant_crossing(&sine.curve, &mirrored.curve, 0, half + 1e-4) - half) < 1e-7);
}

BOOST_AUTO_TEST_CASE(a_corner_at_a_breakpoint_is_not_rounded) {
    const auto rectified = [](double time) { return std::abs(std::sin(2 * pi * time)); };
    Samples samples(rectified, 60, 0);
    const int corner = 30;
    samples.curve.breakpoints = &corner;
    samples.curve.breakpoint_count = 1;
    BOOST_TEST(samples.errorAgainst(rectified) < 1e-7);
}

BOOST_AUTO_TEST_CASE(an_edge_between_two_points_does_not_overshoot) {
    const Samples edge([](double time) { return time > 0.51 ? 1 : 0; }, 20);
    BOOST_TEST(edge.errorAgainst([](double) { return 0.5; }) == 0.5);
}

BOOST_AUTO_TEST_CASE(two_points_make_a_line_that_is_level_beyond_them) {
    const Samples line([](double time) { return 2 + time; }, 1);
    BOOST_TEST(interpolant_at(&line.curve, 0.25) == 2.25);
    BOOST_TEST(interpolant_at(&line.curve, 7) == 3);
}

BOOST_AUTO_TEST_SUITE_END()
