#include "waveform/breakpoint_walk.hpp"

#include <boost/test/unit_test.hpp>
#include <map>
#include <set>

#include "reference/builder.hpp"
#include "waveform/shapes/shapes.hpp"

using namespace mexp;
using namespace mexp::testing;

BOOST_AUTO_TEST_SUITE(breakpoint_walk)

BOOST_AUTO_TEST_CASE(it_meets_each_breakpoint_once_and_in_order) {
    for (int count = 1; count <= 9; ++count) {
        Dice dice(count);
        std::vector<Signal> signals;
        std::map<double, std::multiset<std::size_t>> expected;
        for (std::size_t index = 0; index < static_cast<std::size_t>(count); ++index) {
            std::vector<double> points;
            for (int time = dice.between(1, 5); time < 40; time += dice.between(1, 5)) {
                points.insert(points.end(), {static_cast<double>(time), dice.uniform(-1, 1)});
                expected[time].insert(index);
            }
            signals.push_back(signalOf(pwl(points), 100));
        }
        std::vector<const Signal*> pointers(signals.size() + 1);
        std::ranges::transform(signals, pointers.begin(), [](const Signal& signal) { return &signal; });

        std::map<double, std::multiset<std::size_t>> met;
        for (BreakpointWalk walk(pointers, 0); walk.nextBreakpoint() < never;) {
            const double time = walk.nextBreakpoint();
            BOOST_TEST_REQUIRE((met.empty() || time > met.rbegin()->first));
            walk.cross(time, [&](std::size_t index, const Piece& old) { met[old.end].insert(index); });
        }
        BOOST_TEST((met == expected));
    }
}

BOOST_AUTO_TEST_CASE(breakpoints_that_differ_by_rounding_are_passed_together) {
    const Signal one = signalOf(pwl({0.3, 0, 1, 1}), 2);
    const Signal other = signalOf(pwl({0.1 + 0.2, 0, 1, 1}), 2);
    BreakpointWalk walk({&one, &other}, 0);
    walk.cross(walk.nextBreakpoint());
    BOOST_TEST(walk.nextBreakpoint() == 1);
}

BOOST_AUTO_TEST_SUITE_END()
