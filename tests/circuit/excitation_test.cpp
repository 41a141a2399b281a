#include "circuit/excitation.hpp"

#include <boost/test/unit_test.hpp>
#include <cmath>

#include "mexp/error.hpp"
#include "reference/formula.hpp"
#include "reference/messages.hpp"
#include "reference/nodal.hpp"
#include "reference/random_circuit.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

Excitation gather(const std::vector<Waveform>& waveforms, double stop = 10) {
    Builder builder(1);
    for (const Waveform& waveform : waveforms) {
        builder.currentSource(0, 1, waveform);
    }
    builder.circuit.elementName = [](std::size_t index) { return "i" + std::to_string(index); };
    return gatherSources(builder.circuit, stop);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(excitation)

BOOST_AUTO_TEST_CASE(the_right_side_matches_textbook_stamps_with_branch_rows_negated) {
    for (int seed = 0; seed < 200; ++seed) {
        const auto [circuit, analysis] = randomProblem(seed, {.smoothWaveforms = seed % 2 == 0});
        const Excitation excitation = gatherSources(circuit, analysis.stop);
        const double time = 0.613 * analysis.stop;
        Vector right = excitation.constant;
        for (Index signal = 0; signal < excitation.directions.cols(); ++signal) {
            right += excitation.directions.col(signal) * excitation.signals[signal].valueBefore(time);
        }
        const Nodal<double> nodal(circuit);
        for (int number = 1; number <= circuit.unknownCount; ++number) {
            long double expected = 0;
            for (const auto& [element, weight] : nodal.drive[number]) {
                const int waveform = circuit.elements[element].waveform;
                expected += weight * (waveform < 0 ? 1 : valueBefore(circuit.waveforms[waveform], time));
            }
            BOOST_TEST(std::abs(right[number - 1] - (nodal.isCurrent[number] ? -expected : expected)) < 1e-11);
        }
    }
}

BOOST_AUTO_TEST_CASE(waveforms_that_differ_only_in_scale_and_offset_share_a_signal) {
    BOOST_TEST(gather({pulse(0, 1, 1, 1, 1, 1, 5), pulse(3, -2, 1, 1, 1, 1, 5)}).signals.size() == 1U);
    BOOST_TEST(gather({sine(0, 1, 2), sine(5, -3, 2, -0.0)}).signals.size() == 1U);
    Dice dice(5);
    std::vector<Waveform> scaled;
    for (int k = 0; k < 1000; ++k) {
        const double scale = dice.uniform(-1, 1);
        const double offset = k == 0 ? 0 : dice.uniform(-1, 1);
        scaled.push_back(pwl({0, offset, 1, offset + 0.3 * scale, 2, offset - scale, 3, offset + scale}));
    }
    BOOST_TEST(gather(scaled).signals.size() == 1U);
}

BOOST_AUTO_TEST_CASE(waveforms_that_differ_slightly_in_shape_do_not) {
    BOOST_TEST(gather({pulse(0, 1, 1, 1, 1, 1, 5), pulse(0, 1, 1, 1, 1, 1, 5, 5)}).signals.size() == 2U);
    BOOST_TEST(gather({pwl({0, 0, 1, 0.3, 2, 1}), pwl({0, 0, 1, 0.3 + 1e-13, 2, 1})}).signals.size() == 2U);
    BOOST_TEST(gather({pwl({0, 0, 1, 1}), pwl({0, 0, 1, 1}, 0, 0), pwl({0, 0, 1, 1}, 1)}).signals.size() == 3U);
}

BOOST_AUTO_TEST_CASE(a_hundred_thousand_sources_fall_into_their_groups) {
    std::vector<Waveform> waveforms;
    waveforms.reserve(100000);
    for (int k = 0; k < 100000; ++k) {
        waveforms.push_back(pulse(0, 1 + k, k % 25000 * 1e-4, 1, 1, 1, 5));
    }
    const Excitation excitation = gather(waveforms);
    BOOST_TEST(excitation.signals.size() == 25000U);
    BOOST_TEST(excitation.directions.coeff(0, 0) == 1 + 25001 + 50001 + 75001);
}

BOOST_AUTO_TEST_CASE(waveforms_that_stay_still_until_the_stop_time_become_constants) {
    const Excitation excitation =
        gather({pulse(1, 5, 10, 0, 0, 1, 3), pulse(2, 2, 0, 1, 1, 1, 1e-30), pwl({-2, 0, -1, 4}),
                pwl({0, 8, 10, 8, 11, 0}), sine(16, 1, 1, 12), pwl({3, 32})});
    BOOST_TEST(excitation.signals.empty());
    BOOST_TEST(excitation.constant[0] == 63);
}

BOOST_AUTO_TEST_CASE(too_many_breakpoints_are_refused_at_once_by_name) {
    for (const double period : {1e-15, 1e-300}) {
        const Waveform clock = pulse(0, 1, 0, period / 4, period / 4, period / 4, period);
        BOOST_CHECK_EXCEPTION(gather({sine(0, 1, 1), clock}, 1), Error, says("i1 has more than 1e9 breakpoints"));
    }
    BOOST_CHECK_EXCEPTION(gather({pwl({0, 0, 1e-15, 1}, 0, 0)}, 1), Error, says("i0 has more than 1e9 breakpoints"));
    BOOST_CHECK_EXCEPTION(gather({pwl({0, 0, 1e-30, 1}, -1, 0)}, 1), Error, says("i0 has more than 1e9 breakpoints"));
    BOOST_TEST(gather({pulse(0, 1, 0, 1e-16, 1e-16, 1e-16, 1e-15, 1e-14)}, 1).signals.size() == 1U);
}

BOOST_AUTO_TEST_CASE(faulty_waveforms_are_refused_by_name) {
    const double notANumber = std::nan("");
    for (const Waveform& waveform : {pulse(0, endless, 0, 1, 1, 1, 5), pulse(0, 1, 0, 1, 1, 1, notANumber),
                                     pwl({0, 0, 1, notANumber}), sine(0, 1, endless)}) {
        BOOST_CHECK_EXCEPTION(gather({waveform}), Error, says("i0 has a value that is not finite"));
    }
    BOOST_CHECK_EXCEPTION(gather({sine(0, 1, 1, 0, -1e3)}), Error, says("i0 grows beyond"));
    BOOST_CHECK_EXCEPTION(gather({pwl({})}), Error, says("i0 needs pairs"));
    BOOST_CHECK_EXCEPTION(gather({pwl({0, 0, 1, 1}, 0, 2)}), Error, says("i0 repeats from"));
    BOOST_CHECK_EXCEPTION(gather({pwl({1, 0, 0, 1})}), Declined, says("i0 goes back in time at its point 2"));
    BOOST_CHECK_EXCEPTION(gather({{WaveformKind::sffm, {0, 1, 1, 2e3, 1}, {}}}), Declined, says("modulation index"));
}

BOOST_AUTO_TEST_SUITE_END()
