#include "waveform/shapes/shapes.hpp"

#include <boost/test/unit_test.hpp>
#include <cmath>

#include "reference/formula.hpp"
#include "reference/random_circuit.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

/// All but `pieces`, which is made from formulas and tested with them.
constexpr std::array sourceKinds{WaveformKind::pulse,       WaveformKind::pwl,    WaveformKind::sine,
                                 WaveformKind::exponential, WaveformKind::sffm,   WaveformKind::am,
                                 WaveformKind::gatedFm,     WaveformKind::gatedAm};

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

/// Both in its own units, and as a unit waveform with its levels.
void expectFormula(const Waveform& waveform, double stop, double tolerance = 1e-11) {
    BOOST_TEST_REQUIRE(!faultOf(waveform));
    const UnitWaveform unit(waveform);
    std::vector forms{std::pair(signalOf(waveform, stop), Levels())};
    if (unit.levels().scale != 0) {
        forms.emplace_back(unit.signal(stop), unit.levels());
    }
    for (const auto& [signal, levels] : forms) {
        Dice dice(1);
        double worst = 0;
        for (int k = 0; k < 200; ++k) {
            const double time = k == 0 ? 0 : dice.uniform(0, stop);
            const double value = k == 0 ? signal.initialValue() : valueIn(signal, signal.pieceAt(time), time);
            const double error = std::abs(levels.offset + levels.scale * value - valueBefore(waveform, time));
            worst = error <= worst ? worst : error;
        }
        BOOST_TEST(worst < tolerance);
        walk(signal, stop);
    }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(shapes)

BOOST_AUTO_TEST_CASE(random_waveforms_of_every_kind_follow_their_formulas) {
    for (int seed = 0; seed < 2400; ++seed) {
        BOOST_TEST_CONTEXT("seed " << seed) {
            Dice dice(seed);
            const double stop = dice.logUniform(1e-12, 1e4);
            expectFormula(randomWaveform(dice, sourceKinds[seed % sourceKinds.size()], stop), stop);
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

BOOST_AUTO_TEST_CASE(a_pulse_rests_on_its_levels_to_the_last_bit) {
    static_assert(0.7 + (0.1 - 0.7) != 0.1);
    const Signal signal = signalOf(pulse(0.7, 0.1, 1, 1, 1, 1, 4, 6), 10);
    BOOST_TEST(signal.valueBefore(2.5) == 0.1);
    BOOST_TEST(signal.valueBefore(4.5) == 0.7);
    BOOST_TEST(signal.pieceAt(7).value == 0.7);
    BOOST_TEST(signal.pieceAt(7).jump == 0.7 - 0.1);
}

BOOST_AUTO_TEST_CASE(a_gated_carrier_jumps_from_zero_even_without_a_delay) {
    for (const double delay : {0.0, 2.0}) {
        const Signal signal = signalOf({WaveformKind::gatedAm, {3, 1, 0.5, 1, 9, delay, 0, 0}, {}}, 10);
        BOOST_TEST(signal.initialValue() == 0);
        BOOST_TEST(signal.pieceAt(delay).jump == 3);
    }
}

BOOST_AUTO_TEST_CASE(multiples_of_a_waveform_have_one_unit_waveform_and_a_later_one_has_another) {
    using enum WaveformKind;
    const auto expectShared = [](WaveformKind kind, std::size_t amplitudes, std::size_t timing) {
        Dice dice(11);
        const Waveform waveform = randomWaveform(dice, kind, 1);
        Waveform multiple = waveform;
        for (double& one : std::span(multiple.parameters).first(amplitudes)) {
            one *= -3.7;
        }
        BOOST_TEST(UnitWaveform(multiple).equals(UnitWaveform(waveform)));
        BOOST_TEST(UnitWaveform(multiple).hash() == UnitWaveform(waveform).hash());
        multiple.parameters[timing] += 1e-12;
        BOOST_TEST(!UnitWaveform(multiple).equals(UnitWaveform(waveform)));
    };
    expectShared(exponential, 2, 5);
    expectShared(sffm, 2, 6);
    expectShared(am, 1, 6);
    expectShared(gatedFm, 2, 7);
    expectShared(gatedAm, 3, 7);
}

BOOST_AUTO_TEST_CASE(pieces_take_their_offset_and_scale) {
    // 2 + 3 f, where f is 1 at rest, then t + exp(-t), and from t = 2 on 5.
    const double last = 2 + std::exp(-2.0);
    const Waveform waveform{WaveformKind::pieces, {2, 3, 1, 1}, {-1, 0, 0, 0, 0, 1, 1, 0, 2, 5 - last, 5, 0, 0, 0}};
    BOOST_TEST_REQUIRE(!faultOf(waveform));
    const Signal signal = signalOf(waveform, 10);
    BOOST_TEST(walk(signal, 10).size() == 2U);
    BOOST_TEST(signal.initialValue() == 5);
    BOOST_TEST(std::abs(signal.valueBefore(1) - (5 + 3 / std::exp(1.0))) < 1e-14);
    BOOST_TEST(signal.valueBefore(3) == 17);
    Waveform truncated = waveform;
    truncated.points.resize(12);
    BOOST_TEST(faultOf(truncated).has_value());
}

BOOST_AUTO_TEST_SUITE_END()
