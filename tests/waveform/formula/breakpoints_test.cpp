#include "waveform/formula/breakpoints.hpp"

#include <boost/test/unit_test.hpp>
#include <numbers>

#include "waveform/formula/operations.hpp"
#include "waveform/shapes/shapes.hpp"

using namespace mexp;
using namespace mexp::formula;
using namespace mexp::testing;

/// A run from 0 to 1.
struct Stepped : SteppedFormulas {
    Stepped() : SteppedFormulas(1, 0.02) {}

    Term call(const Operation& operation, Term argument) { return apply(operation, std::array{argument}); }
    Term ramp(double zero, double slope) { return apply(times, constant(slope), apply(minus, time, constant(zero))); }

    void expect(Term formula, const std::vector<double>& expected) const {
        std::vector<double> found;
        for (BreakpointSearch search; search.time < 1 && found.size() <= expected.size();) {
            search = nextBreakpoint(formula, search.time + 1e-12);
            if (search.isBreakpoint && search.time < 1 - 1e-12) {
                found.push_back(search.time);
            }
        }
        BOOST_TEST(found == expected, boost::test_tools::tolerance(1e-12) << boost::test_tools::per_element());
    }
};

BOOST_FIXTURE_TEST_SUITE(breakpoints_of_formulas, Stepped)

BOOST_AUTO_TEST_CASE(each_row_of_a_random_table_is_found) {
    Dice dice(2);
    Table table{{0.01}, {}};
    while (table.corners.size() < 40) {
        table.corners.push_back(table.corners.back() + dice.logUniform(1e-9, 0.02));
    }
    table.parabolas.resize(41);
    expect(call(tableOf(table), time), table.corners);
}

BOOST_AUTO_TEST_CASE(a_comparison_turns_wherever_a_sine_passes_its_threshold) {
    std::vector<double> expected;
    for (const double twelfths : {1, 5, 13, 17, 25, 29}) {
        expected.push_back(twelfths / 36);
    }
    expect(call(stepOf, apply(minus, call(sinOf, ramp(0, 6 * std::numbers::pi)), constant(0.5))), expected);
}

BOOST_AUTO_TEST_CASE(steps_limits_and_the_knees_of_a_smooth_edge_count) {
    expect(call(floorOf, ramp(0, 4)), {0.25, 0.5, 0.75});
    expect(apply(most, constant(0.3), apply(least, time, constant(0.6))), {0.3, 0.6});
    expect(call(tanhOf, ramp(0.5, 1e3)), {0.488, 0.496, 0.499, 0.5, 0.501, 0.504});
}

BOOST_AUTO_TEST_CASE(a_threshold_behind_an_overflow_is_found) {
    const Term sech = apply(divide, constant(1), call(coshOf, ramp(0.5, 1e6)));
    const double halfWidth = std::acosh(2.0) / 1e6;
    expect(call(stepOf, apply(minus, sech, constant(0.5))), {0.5 - halfWidth, 0.5, 0.5 + halfWidth});
}

BOOST_AUTO_TEST_CASE(what_is_unknown_has_no_breakpoints_and_hides_none) {
    expect(call(absOf, call(sinOf, apply(plus, time, unknown))), {});
    expect(apply(times, unknown, call(absOf, ramp(0.4, 1))), {0.4});
    expect(apply(choice, std::array{unknown, call(absOf, ramp(0.2, 1)), call(absOf, ramp(0.7, 1))}), {0.2, 0.7});
}

BOOST_AUTO_TEST_CASE(a_branch_that_is_not_taken_has_none) {
    expect(apply(choice, std::array{call(stepOf, ramp(0.5, 1)), call(floorOf, ramp(0, 4.4)), time}),
           {0.5, 3 / 4.4, 4 / 4.4});
}

BOOST_AUTO_TEST_CASE(a_threshold_on_a_source_reads_the_time_only_if_its_edges_are_slow) {
    for (const double edge : {0.001, 0.1}) {
        const Term clock = source(signalOf(pulse(-1, 3, 0.1, edge, edge, 0.2, 2), 1));
        expect(call(stepOf, clock), {0.1 + edge / 4, 0.3 + 1.75 * edge});
        BOOST_TEST(nextBreakpoint(call(stepOf, clock), 0).readsTime == (edge == 0.1));
    }
}

BOOST_AUTO_TEST_CASE(a_formula_that_cancels_itself_ends_the_search) {
    const BreakpointSearch search = nextBreakpoint(call(absOf, apply(minus, time, time)), 0.5);
    BOOST_TEST((!search.isBreakpoint && search.time < 0.51));
}

BOOST_AUTO_TEST_SUITE_END()
