#include "waveform/formula/interval.hpp"

#include <boost/test/unit_test.hpp>

#include "waveform/formula/operations.hpp"

using namespace mexp;
using namespace mexp::formula;
using namespace mexp::testing;

BOOST_AUTO_TEST_SUITE(intervals)

BOOST_AUTO_TEST_CASE(an_image_holds_every_value_and_little_more) {
    const std::array all{plus,  minus,  times,  divide, power,  least,  most,   floorOf, roundOf, expOf, sinOf,
                         cosOf, sinhOf, coshOf, tanOf,  tanhOf, atanOf, sqrtOf, asinOf,  absOf,   bumpOf};
    Dice dice(1);
    for (const Operation& operation : all) {
        int known = 0;
        for (int round = 0; round < 300; ++round) {
            const auto around = [&](double middle) { return hull({middle, middle + dice.logUniform(1e-3, 8)}); };
            const Interval x = around(dice.uniform(-3, 2));
            // A negative base has only whole powers.
            const Interval y = operation.kind == Kind::power && x.low < 0 ? hull({1.0 * dice.between(-3, 4)})
                                                                          : around(dice.uniform(-3, 2));
            const Interval image = imageOf(operation, x, y);
            double low = endless;
            double high = -endless;
            for (int j = 0; j <= 400; ++j) {
                for (const double second : {y.low, (y.low + y.high) / 2, y.high}) {
                    const double value = operation(std::lerp(x.low, x.high, j / 400.0), second);
                    low = std::fmin(low, value);
                    high = std::fmax(high, value);
                }
            }
            const double size = std::abs(low) + std::abs(high);
            const bool holds = low >= image.low - 1e-14 * size && high <= image.high + 1e-14 * size;
            const bool isTight = image.high - image.low <= high - low + 1e-2 * size;
            known += image.isUnknown() ? 0 : 1;
            BOOST_TEST_REQUIRE((image.isUnknown() || (holds && isTight)),
                               "kind " << static_cast<int>(operation.kind) << ", round " << round);
        }
        BOOST_TEST(known > 50);
    }
}

BOOST_AUTO_TEST_CASE(a_pole_leaves_it_unknown_but_an_overflow_keeps_its_other_bound) {
    BOOST_TEST(imageOf(divide, hull({1}), hull({-1, 1})).isUnknown());
    BOOST_TEST(imageOf(power, hull({-1, 1}), hull({-1})).isUnknown());
    BOOST_TEST(imageOf(tanOf, hull({1, 2})).isUnknown());
    const Interval sech = imageOf(divide, hull({1}), imageOf(coshOf, hull({0, 1e4})));
    BOOST_TEST((sech.low == 0 && sech.high == 1 && !sech.isResolved));
}

BOOST_AUTO_TEST_CASE(a_span_is_resolved_only_if_it_can_hide_no_feature) {
    BOOST_TEST(imageOf(sinOf, hull({0, 0.5})).isResolved);
    BOOST_TEST(!imageOf(sinOf, hull({0, 7})).isResolved);
    BOOST_TEST(!imageOf(tanhOf, hull({-50, 50})).isResolved);
    BOOST_TEST(imageOf(tanhOf, hull({50, 5000})).isResolved);
    BOOST_TEST(!imageOf(plus, imageOf(sinOf, hull({0, 7})), hull({1})).isResolved);
}

BOOST_AUTO_TEST_CASE(the_bounds_of_a_formulas_piece_hold_its_values) {
    for (int seed = 0; seed < 300; ++seed) {
        Dice dice(seed);
        const Piecewise function = randomFormula(dice, 3).pieces;
        const std::size_t index = dice.between(0, static_cast<int>(function.size()) - 1);
        const Segment piece = function[index];
        const double from = dice.uniform(piece.begin, function.endOf(index));
        const double to = std::lerp(from, function.endOf(index), dice.logUniform(1e-3, 1));
        const Interval bounds = piece.over(from, to);
        for (int k = 0; k <= 100; ++k) {
            const double value = piece.at(std::lerp(from, to, k / 100.0));
            BOOST_TEST_REQUIRE((value >= bounds.low - 1e-11 && value <= bounds.high + 1e-11), "seed " << seed);
        }
    }
}

BOOST_AUTO_TEST_SUITE_END()
