// Operating points, against closed forms and dense solutions.

#include "steady/steady.hpp"

#include <boost/test/unit_test.hpp>

#include "reference/messages.hpp"
#include "steady/networks.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

Vector atDc(Steady& steady, const Vector& sources) {
    return steady.solveAtDc(steady.rightSide(sources.data()));
}

void checkAgainstDense(Steady& steady, const Circuit& circuit, const Vector& sources) {
    const Vector expected = denseSolution(circuit, 0, sources).real();
    BOOST_TEST((atDc(steady, sources) - expected).lpNorm<Eigen::Infinity>() < 1e-10);
}

/// 1 kΩ from a source into 1 nF over 3 nF. The node between those has no DC path.
Circuit capacitiveDivider() {
    Builder divider(3);
    divider.resistor(1, 2, 1e3);
    divider.capacitor(2, 3, 1e-9);
    divider.capacitor(3, 0, 3e-9);
    divider.voltageSource(1, 0, 0);
    return divider.circuit;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(operating_points)

BOOST_AUTO_TEST_CASE(the_sources_are_those_of_the_call_and_not_the_circuits) {
    Builder divider(2);
    divider.resistor(1, 2, 1);
    divider.resistor(2, 0, 3);
    divider.currentSource(0, 2, sine(7, 1, 1));
    divider.voltageSource(1, 0, 99);
    Steady steady(divider.circuit, {});
    BOOST_TEST(atDc(steady, Vector{{0, 0, 4}}).isApprox(Vector{{4, 3, -1}}, 1e-14));
    BOOST_TEST(atDc(steady, Vector{{0, 4, 0}}).isApprox(Vector{{0, 3, 3}}, 1e-14));
}

BOOST_AUTO_TEST_CASE(passive_and_active_lines_agree_with_a_dense_solution_from_one_factorization) {
    for (std::uint64_t seed = 0; seed < 6; ++seed) {
        const Circuit line = seededLine(40, seed, seed % 2 == 1);
        Steady steady(line, {});
        checkAgainstDense(steady, line, lineSources(line));
        checkAgainstDense(steady, line, lineSources(line, 0.2));
        BOOST_TEST(steady.statistics.factorizations == 1U);
    }
}

BOOST_AUTO_TEST_CASE(a_summary_counts_only_the_work_since_the_last) {
    const Circuit line = seededLine(9, 1);
    Steady steady(line, {});
    atDc(steady, lineSources(line));
    atDc(steady, lineSources(line));
    const std::string first = steady.takeSummary();
    BOOST_TEST((first.starts_with("10 unknowns, 1 factorizations, ") && first.find(" 2 points, ") != first.npos));
    BOOST_TEST(steady.takeSummary().starts_with("10 unknowns, 0 factorizations, 0 solves, 0 points, "));
}

BOOST_AUTO_TEST_CASE(faults_are_named) {
    Circuit circuit = capacitiveDivider();
    circuit.unknownName = [](int number) { return "n" + std::to_string(number); };
    Steady steady(circuit, {});
    BOOST_CHECK_EXCEPTION(atDc(steady, Vector{{0, 0, 0, 1}}), NoOperatingPoint, says("n3"));
    BOOST_CHECK_EXCEPTION(atDc(steady, Vector{{0, endless, 0, 1}}), Declined, says("n2"));

    Builder cancelling(1);
    cancelling.resistor(1, 0, 2);
    cancelling.resistor(1, 0, -2);
    Steady singular(cancelling.circuit, {});
    BOOST_CHECK_EXCEPTION(atDc(singular, Vector{{1}}), Declined, says("singular"));
}

BOOST_AUTO_TEST_CASE(a_floating_node_comes_to_rest_with_no_charge_if_it_has_the_time) {
    Steady steady(capacitiveDivider(), {});
    const Vector right = steady.rightSide(Vector{{0, 0, 0, 4}}.data());
    BOOST_TEST((steady.settle(right, 1e-3) - Vector{{4, 4, 1, 0}}).norm() < 1e-9);
    BOOST_CHECK_EXCEPTION(static_cast<void>(steady.settle(right, 1e-6)), Declined, says("does not come to rest"));
    BOOST_CHECK_THROW(static_cast<void>(steady.settle(right, 0)), Error);
}

BOOST_AUTO_TEST_CASE(a_loop_of_inductors_comes_to_rest_with_no_flux) {
    Builder loop(1);
    loop.resistor(1, 0, 1);
    loop.inductor(1, 0, 1e-9);
    loop.inductor(1, 0, 3e-9);
    Steady steady(loop.circuit, {});
    const Vector rest = steady.settle(steady.rightSide(Vector{{4, 0, 0}}.data()), 1e-6);
    BOOST_TEST((rest - Vector{{0, 3, 1}}).norm() < 1e-9);
}

BOOST_AUTO_TEST_CASE(a_swept_resistor_keeps_the_factors_and_takes_few_solves) {
    Circuit line = seededLine(60, 7, true);
    Steady steady(line, {});
    atDc(steady, lineSources(line));
    for (int point = 0; point < 20; ++point) {
        line.elements[9].value *= 1.1;
        steady.revise(line);
        checkAgainstDense(steady, line, lineSources(line));
    }
    BOOST_TEST(steady.statistics.factorizations == 1U);
    BOOST_TEST(steady.solves() < 20U * 4);
}

BOOST_AUTO_TEST_CASE(seeded_changes_of_all_values_agree_with_a_dense_solution) {
    Circuit line = seededLine(60, 8);
    Steady steady(line, {});
    Dice dice(8);
    for (int point = 0; point < 8; ++point) {
        checkAgainstDense(steady, line, lineSources(line));
        for (Element& element : line.elements) {
            element.value *= dice.logUniform(0.5, 2);
        }
        steady.revise(line);
    }
}

BOOST_AUTO_TEST_CASE(a_far_value_a_new_sign_or_other_wiring_takes_new_factors) {
    const std::array<void (*)(Element&), 3> changes{[](Element& resistor) { resistor.value *= 1e6; },
                                                    [](Element& resistor) { resistor.value *= -1; },
                                                    [](Element& resistor) { resistor.neg = 17; }};
    for (const auto change : changes) {
        Circuit line = seededLine(30, 9);
        Steady steady(line, {});
        atDc(steady, lineSources(line));
        change(line.elements[2]);
        steady.revise(line);
        checkAgainstDense(steady, line, lineSources(line));
        BOOST_TEST(steady.statistics.factorizations == 2U);
    }
}

BOOST_AUTO_TEST_SUITE_END()
