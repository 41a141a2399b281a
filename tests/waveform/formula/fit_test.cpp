#include "waveform/formula/fit.hpp"

#include <boost/test/unit_test.hpp>

#include "reference/messages.hpp"
#include "waveform/formula/operations.hpp"

using namespace mexp;
using namespace mexp::formula;
using namespace mexp::testing;

BOOST_AUTO_TEST_SUITE(fit)

BOOST_AUTO_TEST_CASE(random_formulas_are_fitted_within_the_tolerance_of_their_swing) {
    int inexact = 0;
    for (int seed = 0; seed < 300; ++seed) {
        Dice dice(seed);
        const auto [pieces, direct] = randomFormula(dice, 3);
        const double tolerance = dice.logUniform(1e-9, 1e-4);
        const Piecewise result = fitted(pieces, tolerance);
        // The swing is at most twice the farthest that the formula gets from its first value.
        const double reach = largestGap(pieces, [first = pieces.initial](double) { return first; });
        inexact += isExact(pieces) ? 0 : 1;
        BOOST_TEST_REQUIRE(isExact(result));
        BOOST_TEST_REQUIRE(largestGap(result, direct) < 2 * tolerance * reach + 1e-11, "seed " << seed);
    }
    BOOST_TEST(inexact > 100);
}

BOOST_AUTO_TEST_CASE(a_bell_a_millionth_of_the_run_wide_is_found) {
    const Twin offset = line(-0.3141e6, 1e6);
    const Piecewise bell = fitted(of(expOf, of(minus, line(0), of(times, offset, offset))).pieces, 1e-7);
    for (double x = -3; x < 3; x += 0.07) {
        BOOST_TEST_REQUIRE(std::abs(bell.at(0.3141 + 1e-6 * x) - std::exp(-x * x)) < 2e-7);
    }
}

BOOST_AUTO_TEST_CASE(a_smooth_edge_takes_a_hundredth_of_the_pieces_that_lines_would) {
    // Chords of tanh that are off by e number at least the integral of sqrt(|tanh''| / 8 e), which is 1.2 / sqrt(e).
    const double tolerance = 1e-8;
    const auto pieces = static_cast<double>(fitted(of(tanhOf, line(-10, 20)).pieces, tolerance).size());
    BOOST_TEST(pieces < 0.01 * 1.2 / std::sqrt(2 * tolerance));
}

BOOST_AUTO_TEST_CASE(a_pole_and_a_gap_in_the_domain_are_refused) {
    BOOST_CHECK_THROW((void)fitted(of(divide, line(1), line(-0.37, 1)).pieces, 1e-30), Unrepresentable);
    BOOST_CHECK_EXCEPTION((void)fitted(of(sqrtOf, line(0.5, -1)).pieces, 1e-6), Unrepresentable, says("no value"));
}

BOOST_AUTO_TEST_SUITE_END()
