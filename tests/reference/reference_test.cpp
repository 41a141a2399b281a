#include "reference/reference.hpp"

#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <functional>
#include <numbers>

#include "reference/random_circuit.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

constexpr double promised = 1e-10;

std::vector<double> evenTimes(double stop, int count = 97) {
    std::vector<double> times;
    for (int k = 1; k <= count; ++k) {
        times.push_back(stop * k / count);
    }
    return times;
}

/// The expected values must be of order 1.
void expectWaveform(const Builder& builder, Start start, Probe probe, const std::vector<double>& times,
                    const std::function<double(double)>& expected) {
    Analysis analysis;
    analysis.stop = times.back();
    analysis.start = start;
    analysis.probes = {probe};
    for (const Precision precision : {Precision::extended, Precision::quadruple}) {
        const Table table = solveReference(builder.circuit, analysis, times, precision);
        for (std::size_t k = 0; k < times.size(); ++k) {
            BOOST_TEST_REQUIRE(std::abs(table.at(k)[0] - expected(times[k])) < promised,
                               "at " << times[k] << ": " << table[k][0] - expected(times[k]));
        }
    }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(reference)

BOOST_AUTO_TEST_CASE(an_rc_follows_a_ramp_and_settles) {
    Builder builder(2);
    builder.voltageSource(1, 0, pwl({0, 0, 1e-9, 1}));
    builder.resistor(1, 2, 1e3);
    builder.capacitor(2, 0, 1e-12);
    const auto ramp = [](double x) { return x > 0 ? x + std::expm1(-x) : 0; };
    expectWaveform(builder, Start::operatingPoint, {ProbeKind::unknown, 2}, evenTimes(8e-9),
                   [&](double t) { return ramp(t / 1e-9) - ramp(t / 1e-9 - 1); });
}

BOOST_AUTO_TEST_CASE(a_lossless_tank_driven_at_resonance_grows_linearly) {
    Builder builder(2);
    builder.voltageSource(1, 0, sine(0, 0.01, 0.5 / std::numbers::pi));
    builder.inductor(1, 2, 1);
    builder.capacitor(2, 0, 1);
    expectWaveform(builder, Start::operatingPoint, {ProbeKind::unknown, 2}, evenTimes(200),
                   [](double t) { return 0.005 * (std::sin(t) - t * std::cos(t)); });
}

BOOST_AUTO_TEST_CASE(a_capacitor_across_a_source_draws_its_slope_with_the_left_limit_over_box) {
    Builder builder(1);
    const int current = builder.voltageSource(1, 0, pwl({0, 0, 1, 2, 1, 5, 2, 4}));
    builder.capacitor(1, 0, 0.5);
    const auto expected = [](double t) { return t <= 1 ? 1 : t <= 2 ? -0.5 : 0; };
    const std::vector<double> times{1e-3, 0.5, 1, 1.001, 2, 2.5};
    expectWaveform(builder, Start::operatingPoint, {ProbeKind::elementCurrent, 1}, times, expected);
    expectWaveform(builder, Start::operatingPoint, {ProbeKind::unknown, current}, times,
                   [&](double t) { return -expected(t); });
}

BOOST_AUTO_TEST_CASE(an_inductor_in_series_with_a_current_source_shows_its_slope) {
    Builder builder(1);
    builder.currentSource(0, 1, sine(0, 1, 0.5 / std::numbers::pi));
    builder.inductor(1, 0, 2);
    expectWaveform(builder, Start::operatingPoint, {ProbeKind::unknown, 1}, evenTimes(20),
                   [](double t) { return 2 * std::cos(t); });
}

BOOST_AUTO_TEST_CASE(capacitors_with_different_initial_voltages_share_their_charge) {
    Builder builder(1);
    builder.capacitor(1, 0, 1, 4);
    builder.capacitor(1, 0, 3, 0);
    builder.resistor(1, 0, 0.25);
    expectWaveform(builder, Start::elements, {ProbeKind::unknown, 1}, evenTimes(3),
                   [](double t) { return std::exp(-t); });
}

BOOST_AUTO_TEST_CASE(a_perfect_transformer_passes_a_step_at_once) {
    Builder builder(3);
    builder.voltageSource(1, 0, pwl({0, 0, 0, 1}));
    builder.resistor(1, 2, 1);
    const int primary = builder.inductor(2, 0, 1);
    builder.coupling(primary, builder.inductor(3, 0, 4), 2);
    builder.resistor(3, 0, 4);
    expectWaveform(builder, Start::operatingPoint, {ProbeKind::unknown, 3}, evenTimes(5),
                   [](double t) { return std::exp(-t / 2); });
}

BOOST_AUTO_TEST_CASE(each_controlled_source_has_the_sign_that_spice_gives_it) {
    Builder builder(5);
    const int input = builder.voltageSource(1, 0, pwl({0, 0, 1, 1}));
    builder.resistor(1, 0, 1);                                 // i(input) = -t
    builder.controlled(ElementKind::cccs, 2, 0, input, 0, 2);  // v2 = 2 t
    builder.resistor(2, 0, 1);
    builder.controlled(ElementKind::vccs, 3, 0, 2, 0, 3);  // v3 = -6 t
    builder.resistor(3, 0, 1);
    const int buffer = builder.controlled(ElementKind::vcvs, 4, 0, 3, 0, 5);  // v4 = -30 t, i(buffer) = 30 t
    builder.resistor(4, 0, 1);
    builder.controlled(ElementKind::ccvs, 5, 0, buffer, 0, 0.1);
    expectWaveform(builder, Start::operatingPoint, {ProbeKind::unknown, 5}, evenTimes(1),
                   [](double t) { return 3 * t; });
}

BOOST_AUTO_TEST_CASE(femtoseconds_and_hours_are_resolved_in_one_run) {
    Builder builder(4);
    builder.voltageSource(1, 0, pwl({0, 0, 0, 1}));
    builder.resistor(1, 2, 1);
    builder.capacitor(2, 0, 1e-15);
    builder.resistor(1, 3, 3600);
    builder.capacitor(3, 0, 1);
    builder.controlled(ElementKind::vcvs, 4, 0, 2, 3, 1);
    expectWaveform(builder, Start::operatingPoint, {ProbeKind::unknown, 4}, {1e-16, 2e-15, 1e-9, 1, 1e3, 1e4},
                   [](double t) { return std::exp(-t / 3600) - std::exp(-t / 1e-15); });
}

BOOST_AUTO_TEST_CASE(a_transient_too_small_to_show_in_a_voltage_still_shapes_a_current) {
    Builder builder(2);
    builder.voltageSource(1, 0, pwl({0, 0, 1, 1}));
    builder.resistor(1, 2, 1e-10);
    builder.capacitor(2, 0, 1);
    expectWaveform(builder, Start::operatingPoint, {ProbeKind::elementCurrent, 2}, {3e-11, 1e-10, 5e-10, 1e-6, 0.5},
                   [](double t) { return -std::expm1(-t / 1e-10); });
}

BOOST_AUTO_TEST_CASE(both_precisions_agree_on_random_circuits) {
    for (int seed = 0; seed < 12; ++seed) {
        const auto [circuit, analysis] = randomProblem(seed, {2, 8, seed % 2 == 0, seed % 3 == 0, seed % 4 == 1, true});
        const std::vector<double> times = evenTimes(analysis.stop);
        const Table extended = solveReference(circuit, analysis, times);
        const Table quadruple = solveReference(circuit, analysis, times, Precision::quadruple);
        for (std::size_t probe = 0; probe < analysis.probes.size(); ++probe) {
            double size = 1e-4;  // What does not move is still rounded.
            double difference = 0;
            for (std::size_t k = 0; k < times.size(); ++k) {
                size = std::max(size, std::abs(quadruple[k][probe] - quadruple[0][probe]));
                difference = std::max(difference, std::abs(quadruple[k][probe] - extended[k][probe]));
            }
            BOOST_TEST(difference < promised * size, "seed " << seed << ": " << difference / size);
        }
    }
}

BOOST_AUTO_TEST_SUITE_END()
