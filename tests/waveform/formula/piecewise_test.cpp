#include "waveform/formula/piecewise.hpp"

#include <boost/test/unit_test.hpp>
#include <numbers>

#include "reference/messages.hpp"
#include "waveform/formula/operations.hpp"

using namespace mexp;
using namespace mexp::formula;
using namespace mexp::testing;

BOOST_AUTO_TEST_SUITE(piecewise)

BOOST_AUTO_TEST_CASE(random_formulas_have_the_values_of_their_direct_evaluation) {
    for (int seed = 0; seed < 1000; ++seed) {
        Dice dice(seed);
        const auto [pieces, direct] = randomFormula(dice, 1 + seed % 4);
        BOOST_TEST_REQUIRE(largestGap(pieces, direct, 200) < 1e-10, "seed " << seed);
    }
}

BOOST_AUTO_TEST_CASE(a_product_of_sines_is_the_tones_of_their_sum_and_difference) {
    const Piecewise mixed = of(times, of(sinOf, line(0, 7)), of(sinOf, line(0, 3))).pieces;
    std::vector<Tone> tones = mixed[0].tones;
    BOOST_TEST_REQUIRE(tones.size() == 2U);
    std::ranges::sort(tones, {}, [](const Tone& tone) { return tone.rate.imag(); });
    BOOST_TEST((tones[0].rate == std::complex(0.0, 4.0) && tones[0].amplitude == 0.5));
    BOOST_TEST((tones[1].rate == std::complex(0.0, 10.0) && tones[1].amplitude == -0.5));
}

BOOST_AUTO_TEST_CASE(tones_that_cancel_leave_a_constant) {
    const Twin sum = of(plus, of(power, of(sinOf, line(0, 5)), line(2)), of(power, of(cosOf, line(0, 5)), line(2)));
    BOOST_TEST((sum.pieces.isConstant() && sum.pieces.initial == 1));
}

BOOST_AUTO_TEST_CASE(a_rectified_sine_is_cut_at_each_zero_and_stays_exact) {
    const Piecewise rectified = of(absOf, of(sinOf, line(0, 100))).pieces;
    BOOST_TEST_REQUIRE(rectified.size() == 32U);
    BOOST_TEST(isExact(rectified));
    for (std::size_t k = 0; k < rectified.size(); ++k) {
        BOOST_TEST(std::abs(rectified.beginOf(k) - static_cast<double>(k) * std::numbers::pi / 100) < 1e-14);
    }
}

BOOST_AUTO_TEST_CASE(a_crest_that_barely_passes_a_threshold_has_both_its_corners) {
    const Piecewise above = of(stepOf, of(minus, of(cosOf, line(-0.4, 1)), line(std::cos(1e-4)))).pieces;
    BOOST_TEST_REQUIRE(above.size() == 3U);
    BOOST_TEST(std::abs(above.beginOf(1) - 0.3999) < 1e-10);
    BOOST_TEST(std::abs(above.beginOf(2) - 0.4001) < 1e-10);
}

BOOST_AUTO_TEST_CASE(a_staircase_has_a_piece_for_each_step_and_the_value_before_it_at_each_corner) {
    const Piecewise stairs = of(floorOf, line(0, 8)).pieces;
    BOOST_TEST((stairs.size() == 8U && stairs.isStepped()));
    BOOST_TEST(stairs.at(0.5) == 3);
}

BOOST_AUTO_TEST_CASE(an_exponential_that_starts_below_the_range_of_numbers_is_not_lost) {
    const Piecewise late = of(expOf, line(-5000, 5000)).pieces;
    BOOST_TEST(isExact(late));
    BOOST_TEST(std::abs(late.at(0.999) / std::exp(-5.0) - 1) < 1e-10);
}

BOOST_AUTO_TEST_CASE(too_many_corners_are_refused_before_they_are_made) {
    BOOST_CHECK_EXCEPTION(of(floorOf, line(0, 1e18)), Unrepresentable, says("too many corners"));
}

BOOST_AUTO_TEST_SUITE_END()
