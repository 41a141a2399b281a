// Frequency sweeps, against closed forms and dense solutions.

#include "steady/sweep.hpp"

#include <boost/test/unit_test.hpp>

#include "steady/networks.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

/// Five to a decade.
std::vector<double> decades(double first, int count) {
    std::vector<double> omegas;
    for (int k = 0; k <= 5 * count; ++k) {
        omegas.push_back(first * std::pow(10, k / 5.0));
    }
    return omegas;
}

Sweep sweepOf(Steady& steady, const ComplexVector& sources, const std::vector<int>& probes,
              const std::vector<double>& omegas) {
    ComplexVector right(sources.size());
    right.real() = steady.rightSide(Vector(sources.real()).data());
    right.imag() = steady.rightSide(Vector(sources.imag()).data());
    return {steady, right, probes, omegas};
}

/// Holds each answer to the tolerance of its own magnitude. Returns the share of the frequencies that have one.
double answeredShare(const Circuit& circuit, const ComplexVector& sources, const std::vector<int>& probes,
                     const std::vector<double>& omegas, double tolerance) {
    Options options;
    options.tolerance = tolerance;
    Steady steady(circuit, options);
    Sweep sweep = sweepOf(steady, sources, probes, omegas);
    for (const double omega : omegas) {
        if (const auto values = sweep.at(omega)) {
            const ComplexVector expected = denseSolution(circuit, omega, sources);
            for (Index k = 0; k < std::ssize(probes); ++k) {
                BOOST_TEST(std::abs((*values)(k) / expected(probes[k] - 1) - 1.0) <= tolerance, "at " << omega);
            }
        }
    }
    BOOST_TEST(steady.statistics.points + steady.unanswered == omegas.size());
    BOOST_TEST(steady.statistics.estimatedError <= tolerance);
    return static_cast<double>(steady.statistics.points) / static_cast<double>(omegas.size());
}

}  // namespace

BOOST_AUTO_TEST_SUITE(sweeps)

BOOST_AUTO_TEST_CASE(a_parallel_resonance_has_its_closed_form_on_both_sides) {
    Builder tank(1);
    tank.resistor(1, 0, 50);
    tank.capacitor(1, 0, 1);
    tank.inductor(1, 0, 1);
    Steady steady(tank.circuit, {});
    const std::vector<double> omegas = decades(0.01, 4);
    Sweep sweep = sweepOf(steady, ComplexVector::Unit(2, 0), {1}, omegas);
    for (const double omega : omegas) {
        const Complex admittance(1.0 / 50, omega - 1 / omega);
        BOOST_TEST(std::abs(sweep.at(omega).value()(0) * admittance - 1.0) < 1e-9);
    }
    BOOST_TEST(steady.statistics.factorizations <= 2U);
}

BOOST_AUTO_TEST_CASE(lines_agree_with_a_dense_solution_under_sources_out_of_phase) {
    for (std::uint64_t seed = 0; seed < 4; ++seed) {
        const Circuit line = seededLine(60, seed, seed % 2 == 1);
        ComplexVector sources = lineSources(line);
        sources(20) = Complex(0, seed < 2 ? 0 : 0.01);
        BOOST_TEST(answeredShare(line, sources, {3, 30, line.unknownCount}, decades(1e5, 4), 1e-5) > 0.8);
    }
}

BOOST_AUTO_TEST_CASE(the_depth_of_a_stop_band_is_left_to_the_host) {
    const Circuit line = seededLine(9, 3);
    const ComplexVector sources = lineSources(line, 0);
    BOOST_TEST(answeredShare(line, sources, {9}, decades(1e6, 3), 1e-5) == 1);
    BOOST_TEST(answeredShare(line, sources, {9}, decades(1e14, 1), 1e-5) == 0);
}

BOOST_AUTO_TEST_CASE(so_is_a_frequency_that_is_zero_or_not_finite) {
    const Circuit line = seededLine(9, 3);
    BOOST_TEST(answeredShare(line, lineSources(line), {9}, {0, endless}, 1e-5) == 0);
}

BOOST_AUTO_TEST_CASE(a_second_sweep_factors_nothing) {
    const Circuit line = seededLine(30, 4);
    const std::vector<double> omegas = decades(1e4, 5);
    Steady steady(line, {});
    for (const bool isFirst : {true, false}) {
        Sweep sweep = sweepOf(steady, lineSources(line), {2}, omegas);
        for (const double omega : omegas) {
            BOOST_TEST(sweep.at(omega).has_value());
        }
        BOOST_TEST((steady.statistics.factorizations > 0) == isFirst);
        BOOST_TEST(steady.takeSummary().find(" 26 points, 0 solved directly, ") != std::string::npos);
    }
}

BOOST_AUTO_TEST_CASE(a_probe_must_be_an_unknown) {
    const Circuit line = seededLine(9, 3);
    Steady steady(line, {});
    BOOST_CHECK_THROW(sweepOf(steady, lineSources(line), {0}, {1}), Error);
    BOOST_CHECK_THROW(sweepOf(steady, lineSources(line), {line.unknownCount + 1}, {1}), Error);
}

BOOST_AUTO_TEST_SUITE_END()
