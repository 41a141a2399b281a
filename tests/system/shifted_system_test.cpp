#include "system/shifted_system.hpp"

#include "system/fixture.hpp"
#include "system/refinement.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace mexp::testing {

/// A ramp of current into 2 ohms and 9 F. Their voltage and the capacitor's current are probed.
struct Lag : Bench {
    const int top = node();
    ShiftedSystem::Workspace workspace;

    Lag() {
        capacitor(top, 0, 9);
        resistor(top, 0, 2);
        currentSource(0, top, pwl({0, 0, 1, 1}));
        analysis.probes = {{ProbeKind::unknown, top}, {ProbeKind::elementCurrent, 0}};
    }
};

}  // namespace mexp::testing

BOOST_FIXTURE_TEST_SUITE(shifted_system, Lag, *boost::unit_test::tolerance(1e-12))

BOOST_AUTO_TEST_CASE(a_solve_is_a_backward_euler_step_in_a_block_of_any_width) {
    const ShiftedSystem system(problem(), 6, solves);
    for (const int width : {1, 2, 3, 8, 11}) {
        const Vector state{{3}};  // 1 V
        std::vector<Solve> block(width);
        for (int amperes = 0; amperes < width; ++amperes) {
            block[amperes].state = &state;
            block[amperes].sources = Vector{{static_cast<double>(amperes), 1}}.sparseView();
        }
        system.applyAll(block, Side::plain, {&workspace, 1});
        for (int amperes = 0; amperes < width; ++amperes) {
            const double volts = (9 + 6.0 * amperes) / (9 + 6.0 / 2);
            BOOST_TEST(block[amperes].values(0) == volts);
            BOOST_TEST(block[amperes].values(1) == amperes - volts / 2);
            BOOST_TEST(block[amperes].image(0) == 3 * volts);
        }
    }
}

BOOST_AUTO_TEST_CASE(the_transposed_side_gives_the_same_gain_through_a_one_way_stage) {
    const int out = node();
    resistor(out, 0, 1);
    controlled(ElementKind::vccs, 0, out, top, 0, 5);
    analysis.probes = {{ProbeKind::unknown, out}};
    const ShiftedSystem system(problem(), 6, solves);
    for (const Side side : {Side::plain, Side::transposed}) {
        Solve solve;
        solve.sources = Vector::Unit(side == Side::plain ? 2 : 1, 0).sparseView();
        system.apply({&solve, 1}, side, workspace);
        BOOST_TEST(solve.values(0) == 5 * 6 / (9 + 6.0 / 2));
    }
}

BOOST_AUTO_TEST_CASE(the_change_of_a_state_keeps_its_digits_in_a_tiny_step) {
    const Vector state{{3}};
    Solve solve{&state, {}, {}, {}, {}};
    ShiftedSystem(problem(), 1e-12, solves).apply({&solve, 1}, Side::plain, workspace);
    BOOST_TEST(solve.values(1) == -0.5, boost::test_tools::tolerance(1e-5));
}

BOOST_AUTO_TEST_CASE(values_that_cancel_are_singular) {
    resistor(top, 0, -0.5);
    BOOST_CHECK_THROW(ShiftedSystem(problem(), 6, solves), SingularMatrix);
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_FIXTURE_TEST_SUITE(refinement, Lag)

BOOST_AUTO_TEST_CASE(the_residual_keeps_what_an_assembled_matrix_loses) {
    const int other = node();
    resistor(top, other, 1e-6);
    resistor(other, 0, 0x1p50);
    WideVector residual(3);
    subtractConductances(circuit, 2, Side::plain, {0, 1, 1}, residual);
    BOOST_TEST(residual[top] == -1);
    BOOST_TEST(residual[other] == -0x1p-49);
}

BOOST_AUTO_TEST_CASE(it_goes_on_until_it_has_settled_and_says_if_it_never_does) {
    for (const double gain : {0.99, 2.0}) {
        RightSides solution = RightSides::Zero(1, 1);
        const Refinement result = refine(
            problem(), solution, 1, [&]() -> RightSides { return gain * (1 - solution.array()); },
            [](double change, const RightSides& /*correction*/) { return change < 1e-7; });
        BOOST_TEST(result.settled == (gain < 1));
        BOOST_TEST((gain > 1 || (result.passes == 5 && std::abs(solution(0, 0) - 1) < 2e-10)));
    }
}

BOOST_AUTO_TEST_SUITE_END()
