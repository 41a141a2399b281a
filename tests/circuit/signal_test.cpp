#include <boost/test/unit_test.hpp>
#include <cmath>

#include "circuit/excitation.hpp"
#include "reference/formula.hpp"
#include "reference/random_circuit.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

Excitation excite(const Waveform& waveform, double stop) {
    Builder builder(1);
    builder.currentSource(0, 1, waveform);
    return gatherSources(builder.circuit, stop);
}

Signal signalOf(const Waveform& waveform, double stop) {
    return excite(waveform, stop).signals.at(0);
}

double valueIn(const Signal& signal, const Piece& piece, double time) {
    double value = piece.value + piece.slope * (time - piece.begin);
    for (std::size_t k = 0; k < signal.rates().size(); ++k) {
        value += (piece.amplitudes.at(k) * std::exp(signal.rates()[k] * (time - piece.begin))).real();
    }
    return value;
}

/// The pieces before `stop`, checked against all that signal.hpp promises of them.
std::vector<Piece> walk(const Signal& signal, double stop) {
    std::vector<Piece> pieces;
    double before = signal.initialValue();
    for (double time = 0; time < stop; time = pieces.back().end) {
        const Piece& piece = pieces.emplace_back(signal.pieceAt(time));
        const double last = std::min(piece.end, stop);
        const bool sound = piece.begin == time && piece.end > time &&
                           signal.pieceAt(std::nextafter(last, 0.0)).begin == time &&
                           std::abs(signal.valueBefore(time) - before) < 1e-11 &&
                           std::abs(valueIn(signal, piece, time) - before - piece.jump) < 1e-11;
        BOOST_TEST_REQUIRE(sound, "the piece at " << time);
        before = valueIn(signal, piece, last);
    }
    return pieces;
}

long jumpsIn(const std::vector<Piece>& pieces) {
    return std::ranges::count_if(pieces, [](const Piece& piece) { return piece.jump != 0; });
}

void expectFormula(const Waveform& waveform, double stop, double tolerance = 1e-11) {
    const Excitation excitation = excite(waveform, stop);
    const Excitation::Source& source = excitation.sources.at(0);
    Dice dice(1);
    double worst = 0;
    for (int k = 0; k < 200; ++k) {
        const double time = k == 0 ? 0 : dice.uniform(0, stop);
        double shape = 0;
        if (source.signal >= 0) {
            const Signal& signal = excitation.signals[0];
            shape = k == 0 ? signal.initialValue() : valueIn(signal, signal.pieceAt(time), time);
        }
        const double error = std::abs(source.offset + source.scale * shape - valueBefore(waveform, time));
        worst = error <= worst ? worst : error;
    }
    BOOST_TEST(worst < tolerance);
    for (const Signal& signal : excitation.signals) {
        walk(signal, stop);
    }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(signals)

BOOST_AUTO_TEST_CASE(random_waveforms_of_every_kind_follow_their_formulas) {
    for (int seed = 0; seed < 1800; ++seed) {
        BOOST_TEST_CONTEXT("seed " << seed) {
            Dice dice(seed);
            const double stop = dice.logUniform(1e-12, 1e4);
            expectFormula(randomWaveform(dice, static_cast<WaveformKind>(seed % 6), stop), stop);
        }
    }
}

BOOST_AUTO_TEST_CASE(pulses_with_negative_durations_or_an_early_end_follow_their_formula) {
    Dice dice(7);
    for (int round = 0; round < 500; ++round) {
        Waveform waveform = pulse(0.2, 1, 0, 0, 0, 0, 0);
        for (std::size_t k = 2; k < 7; ++k) {
            waveform.parameters[k] = dice.uniform(-1, 2.5);
        }
        waveform.parameters[7] = dice.uniform(-1, 12);
        BOOST_TEST_CONTEXT("round " << round) {
            expectFormula(waveform, 10);
        }
    }
}

BOOST_AUTO_TEST_CASE(a_pulse_may_be_endless) {
    expectFormula(pulse(0, 1, 1, 1, 1, endless, endless), 10);
    expectFormula(pulse(0, 1, 1, 1, 1, endless, 3), 10);
    BOOST_TEST(signalOf(pulse(0, 1, 1, 1, 1, 1, endless), 10).pieceAt(5).end == endless);
}

BOOST_AUTO_TEST_CASE(a_pulse_that_fills_its_period_leaves_no_sliver_and_no_jump) {
    Dice dice(3);
    for (int round = 0; round < 200; ++round) {
        const int rise = dice.between(1, 30);
        const int fall = dice.between(1, 30);
        const int width = dice.between(1, 30);
        const double period = (rise + fall + width) / 1e10;
        const double delay = dice.between(1, 9) / 1e10;
        const Waveform waveform = pulse(0, 1, delay, rise / 1e10, fall / 1e10, width / 1e10, period, 100 * period);
        const std::vector<Piece> pieces = walk(signalOf(waveform, 1), 1);
        BOOST_TEST(pieces.size() == 302U);
        BOOST_TEST(jumpsIn(pieces) == 0);
    }
}

BOOST_AUTO_TEST_CASE(a_period_that_cuts_the_pulse_short_makes_a_jump) {
    const Signal signal = signalOf(pulse(0, 1, 0, 1, 4, 1, 3), 10);
    BOOST_TEST(signal.valueBefore(6) == 0.75);
    BOOST_TEST(signal.pieceAt(6).jump == -0.75);
    BOOST_TEST(signal.shortestEdge(10) == 1);
}

BOOST_AUTO_TEST_CASE(an_edge_that_rounding_collapses_becomes_a_jump) {
    const Signal signal = signalOf(pulse(0, 1, 1e3, 1e-15, 1e-15, 1, 2), 1010);
    const std::vector<Piece> pieces = walk(signal, 1010);
    BOOST_TEST(pieces.size() == 11U);
    BOOST_TEST(jumpsIn(pieces) == 10);
    BOOST_TEST(signal.shortestEdge(1010) == endless);
}

BOOST_AUTO_TEST_CASE(an_edge_of_a_few_ulps_still_rises_by_its_whole_height) {
    const std::vector<Piece> pieces = walk(signalOf(pulse(0, 1, 1, 1e-15, 1e-15, 0.01, 0.03), 2), 2);
    BOOST_TEST(jumpsIn(pieces) == 0);
}

BOOST_AUTO_TEST_CASE(breakpoints_rise_even_where_whole_periods_round_away) {
    const double stop = 1 + 1e-13;
    BOOST_TEST(walk(signalOf(pulse(0, 1, 1, 1e-17, 1e-17, 1e-17, 5e-17), stop), stop).size() > 100U);
}

BOOST_AUTO_TEST_CASE(a_far_period_is_found_without_visiting_the_others) {
    const Signal signal = signalOf(pulse(0, 1, 0, 1, 1, 1, 4), 8e8);
    BOOST_TEST(signal.breakpointCount(8e8) == 8e8 - 1);
    const Piece piece = signal.pieceAt(7e8 + 2.5);
    BOOST_TEST(piece.begin == 7e8 + 2);
    BOOST_TEST(piece.slope == -1);
}

BOOST_AUTO_TEST_CASE(a_repeating_pwl_jumps_back_to_its_repeat_point) {
    const Signal signal = signalOf(pwl({0, 0, 1, 0.25, 3, 1}, 0.5, 1), 10);
    BOOST_TEST(signal.pieceAt(1.5).jump == 0);
    BOOST_TEST(signal.pieceAt(3.5).jump == -0.75);
    BOOST_TEST(signal.pieceAt(9.5).jump == -0.75);
}

BOOST_AUTO_TEST_CASE(a_vertical_edge_at_zero_comes_after_the_operating_point) {
    const Signal signal = signalOf(pwl({-1, 0, 0, 0.5, 0, 1}), 1);
    BOOST_TEST(signal.initialValue() == 0.5);
    BOOST_TEST(signal.pieceAt(0).jump == 0.5);
}

BOOST_AUTO_TEST_CASE(a_pwl_of_a_million_points_keeps_them_all) {
    std::vector<double> points;
    for (int k = 0; k < 1000000; ++k) {
        points.insert(points.end(), {k * 1e-9, std::sin(k)});
    }
    const Waveform waveform = pwl(points);
    BOOST_TEST(signalOf(waveform, 1).breakpointCount(1) == 999999);
    expectFormula(waveform, 1e-3, 1e-9);
}

BOOST_AUTO_TEST_CASE(equal_rates_merge_and_a_zero_rate_joins_the_value) {
    const Waveform exponential{WaveformKind::exponential, {0, 1, 1, 2, 3, 2}, {}};
    const Waveform squared{WaveformKind::am, {1, 0, 0.3, 0.3, 0, 0.4, 0.1}, {}};
    const Waveform harmonic{WaveformKind::sffm, {0, 1, 0.3, 2, 0.1, 0.4, 0.2}, {}};
    for (const Waveform& waveform : {exponential, squared, harmonic}) {
        expectFormula(waveform, 10);
    }
    BOOST_TEST(signalOf(exponential, 10).rates().size() == 1U);
    BOOST_TEST(signalOf(squared, 10).rates().size() == 1U);
    const Signal signal = signalOf(harmonic, 10);
    for (std::size_t k = 0; k < signal.rates().size(); ++k) {
        BOOST_TEST(std::abs(signal.rates()[k].imag() / (0.2 * std::acos(-1.0)) - (k + 1.0)) < 1e-12);
    }
}

BOOST_AUTO_TEST_CASE(a_fall_that_is_due_before_the_rise_jumps_when_the_rise_begins) {
    const Piece piece = signalOf({WaveformKind::exponential, {0, 1, 3, 1, 1, 2}, {}}, 10).pieceAt(3);
    BOOST_TEST(std::abs(piece.jump - (std::exp(-1.0) - 1)) < 1e-15);
}

BOOST_AUTO_TEST_CASE(sffm_holds_from_no_modulation_to_the_largest_index) {
    for (const double index : {0.0, 1e-300, 1e-12, 0.01, 2.404825557695773, -40.0, 1000.0}) {
        expectFormula({WaveformKind::sffm, {0.5, 1, 7.3, index, 0.37, 0.3, 1.1}, {}}, 3, 1e-10);
    }
}

BOOST_AUTO_TEST_CASE(a_sine_may_have_a_negative_or_no_frequency) {
    expectFormula(sine(0, 1, -2, 0.1, 0.5, 1), 3);
    expectFormula(sine(0, 1, 0, 0.1, 0.5, 1), 3);
    expectFormula(sine(0, 1, 0, 0.1, 0, 1), 3);
}

BOOST_AUTO_TEST_SUITE_END()
