#include "waveform/formula/conversion.hpp"

#include <boost/test/unit_test.hpp>

#include "reference/formula.hpp"
#include "reference/messages.hpp"
#include "reference/random_circuit.hpp"
#include "waveform/formula/fit.hpp"
#include "waveform/formula/operations.hpp"
#include "waveform/shapes/shapes.hpp"

using namespace mexp;
using namespace mexp::formula;
using namespace mexp::testing;

BOOST_AUTO_TEST_SUITE(conversion)

BOOST_AUTO_TEST_CASE(a_formula_reads_every_kind_of_source_as_the_interface_states_it) {
    for (int seed = 0; seed < 450; ++seed) {
        const auto kind = static_cast<WaveformKind>(seed % (static_cast<int>(lastWaveformKind) + 1));
        if (kind != WaveformKind::pieces) {
            Dice dice(seed);
            const Waveform source = randomWaveform(dice, kind, 1);
            const auto stated = [&](double time) { return static_cast<double>(valueBefore(source, time)); };
            BOOST_TEST_REQUIRE(largestGap(piecewiseOf(source, 1), stated, 100) < 1e-11, "seed " << seed);
        }
    }
}

BOOST_AUTO_TEST_CASE(a_comparator_finds_the_thousands_of_edges_of_a_wide_fm_source) {
    const Piecewise carrier = piecewiseOf({WaveformKind::sffm, {0, 1, 1000, 60, 10, 1, 0}, {}}, 1);
    BOOST_TEST(applied(stepOf, std::array{&carrier}).size() == 2001U);
}

BOOST_AUTO_TEST_CASE(the_engine_gets_the_values_of_the_formula) {
    for (int seed = 0; seed < 300; ++seed) {
        Dice dice(seed);
        const Piecewise function = fitted(randomFormula(dice, 3).pieces, 1e-6);
        const Waveform waveform = waveformOf(function);
        BOOST_TEST_REQUIRE(!faultOf(waveform));
        const Signal signal = signalOf(waveform, 1);
        BOOST_TEST_REQUIRE(largestGap(function, [&](double time) { return signal.valueBefore(time); }) < 1e-9,
                           "seed " << seed);
    }
}

BOOST_AUTO_TEST_CASE(lines_become_a_pwl_that_jumps_only_where_they_do) {
    const Waveform clock = waveformOf(piecewiseOf(pulse(0.1, 3.3, 1e-9, 3e-11, 7e-11, 1e-10, 3e-10), 1e-6));
    BOOST_TEST((clock.kind == WaveformKind::pwl && !signalOf(clock, 1e-6).jumpsBefore(1e-6)));
    const Waveform stairs = waveformOf(of(floorOf, line(0, 2)).pieces);
    BOOST_TEST(stairs.points == std::vector<double>({0, 0, 0.5, 0, 0.5, 1}));
}

BOOST_AUTO_TEST_CASE(a_source_with_too_many_corners_or_a_fault_is_refused) {
    BOOST_CHECK_EXCEPTION((void)piecewiseOf(pulse(0, 1, 0, 1, 1, 1, 4), 1e8), Unrepresentable,
                          says("too many corners"));
    BOOST_CHECK_EXCEPTION((void)piecewiseOf(pwl({1, 0, 0, 1}), 1), Unrepresentable, says("goes back in time"));
}

BOOST_AUTO_TEST_SUITE_END()
