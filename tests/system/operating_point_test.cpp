#include "system/operating_point.hpp"

#include "system/fixture.hpp"
#include "system/start.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace mexp::testing {

/// 6 V over 1 and 2 ohms, with 4 F at the tap, which is probed.
struct Divider : Bench {
    const int in = node();
    const int tap = node();

    Divider() {
        voltageSource(in, 0, 6);
        resistor(in, tap, 1);
        resistor(tap, 0, 2);
        capacitor(tap, 0, 4, 0.5);
        analysis.probes = {{ProbeKind::unknown, tap}};
    }
};

}  // namespace mexp::testing

BOOST_FIXTURE_TEST_SUITE(operating_point, Divider, *boost::unit_test::tolerance(1e-9))

BOOST_AUTO_TEST_CASE(an_equilibrium_becomes_the_rest_point) {
    const StartingPoint start = findStart(problem(), solves);
    BOOST_TEST(start.values(0) == 4);
    BOOST_TEST(start.restValues(0) == 4);
    BOOST_TEST(start.solution(2) == -2);
    BOOST_TEST(start.state.isZero(0));
}

BOOST_AUTO_TEST_CASE(a_held_node_keeps_its_voltage_unless_a_source_sets_it) {
    analysis.heldNodes = {{tap, 1}, {in, 3}};
    const StartingPoint start = findStart(problem(), solves);
    BOOST_TEST(start.solution(in - 1) == 6);
    BOOST_TEST(start.values(0) == 1);
    BOOST_TEST(start.state(0) == 2);  // √C v
    BOOST_TEST(start.restValues.isZero(0));
}

BOOST_AUTO_TEST_CASE(initial_values_and_silent_sources_need_no_solve) {
    analysis.start = Start::elements;
    BOOST_TEST(findStart(problem(), solves).state(0) == 1);
    analysis.start = Start::operatingPoint;
    circuit.elements[0].value = 0;
    BOOST_TEST(findStart(problem(), solves).solution.isZero(0));
    BOOST_TEST(solves == 0U);
}

BOOST_AUTO_TEST_CASE(a_gigaohm_beside_a_milliohm_is_not_lost) {
    const int left = node();
    const int right = node();
    resistor(in, left, 1e9);
    resistor(left, right, 1e-3);
    resistor(right, 0, 2e9);
    BOOST_TEST(findStart(problem(), solves).solution(right - 1) == 4);
}

BOOST_AUTO_TEST_CASE(a_node_without_a_path_has_none_and_nor_have_values_that_cancel) {
    const int floating = node();
    capacitor(floating, 0, 1);
    BOOST_CHECK_THROW(checkDirectCurrentPaths(problem()), NoOperatingPoint);
    resistor(floating, 0, 1);
    checkDirectCurrentPaths(problem());
    resistor(floating, 0, -1);
    BOOST_CHECK_THROW(static_cast<void>(findStart(problem(), solves)), SingularMatrix);
}

BOOST_AUTO_TEST_SUITE_END()
