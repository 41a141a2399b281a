#include "transfer/cascade.hpp"

#include <boost/test/unit_test.hpp>

#include "transfer/responses.hpp"

using namespace mexp::testing;
using namespace mexp::transfer;

namespace {

Gain gainOf(std::span<const Section> sections, Gain s) {
    Gain gain = 1;
    for (const auto& [time, numerator, denominator] : sections) {
        gain *= polynomialAt(numerator, s * Gain(time)) / polynomialAt(denominator, s * Gain(time));
    }
    return gain;
}

/// Stable, over ten decades, and of this degree.
std::vector<std::complex<double>> randomRoots(Dice& dice, int degree) {
    std::vector<std::complex<double>> roots;
    while (degree > 0) {
        const double size = dice.chance(0.1) ? 0 : dice.logUniform(1, 1e10);
        const bool isPair = degree > 1 && size > 0 && dice.chance(0.5);
        roots.push_back(isPair ? std::polar(size, dice.uniform(1.8, 3)) : -size);
        degree -= isPair ? 2 : 1;
    }
    return roots;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(cascades)

BOOST_AUTO_TEST_CASE(the_sections_multiply_to_the_whole_and_are_proper_if_it_is) {
    for (int seed = 0; seed < 500; ++seed) {
        Dice dice(seed);
        const int poles = dice.between(0, 10);
        const int zeros = dice.between(0, poles + 1);
        const Roots roots{dice.uniform(-9, 9), randomRoots(dice, zeros), randomRoots(dice, poles)};
        const std::vector<Section> sections = cascadeOf(roots);
        const Gain s(0, dice.logUniform(0.1, 1e11));
        BOOST_TEST_REQUIRE(shareBetween(gainOf(sections, s), responseOf(roots, s)) < 1e-12, "seed " << seed);
        for (const auto& [time, numerator, denominator] : sections) {
            const bool isProper = numerator.size() <= denominator.size();
            BOOST_TEST_REQUIRE((denominator.size() <= 3 && denominator.back() == 1 && (isProper || zeros > poles)),
                               "seed " << seed);
        }
    }
}

BOOST_AUTO_TEST_CASE(within_a_butterworth_filter_the_signal_keeps_the_size_of_the_input) {
    constexpr int order = 24;
    constexpr double corner = 1e9;
    Roots roots{std::pow(static_cast<long double>(corner), order), {}, {}};
    for (int k = 0; k < order / 2; ++k) {
        roots.poles.push_back(std::polar(corner, std::acos(0.0) * (1 + (2 * k + 1.0) / order)));
    }
    const std::vector<Section> sections = cascadeOf(roots);
    for (std::size_t count = 1; count <= sections.size(); ++count) {
        long double peak = 0;
        for (double frequency = 0; frequency < 2 * corner; frequency += corner / 200) {
            peak = std::max(peak, std::abs(gainOf(std::span(sections).first(count), {0, frequency})));
        }
        BOOST_TEST((peak > 0.5 && peak < 3), peak << " behind section " << count);
    }
}

BOOST_AUTO_TEST_SUITE_END()
