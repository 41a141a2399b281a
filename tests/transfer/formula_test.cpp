#include "transfer/formula.hpp"

#include <boost/test/unit_test.hpp>

#include "reference/messages.hpp"
#include "transfer/responses.hpp"

using namespace mexp::testing;
using namespace mexp::transfer;

BOOST_AUTO_TEST_SUITE(laplace_formulas)

BOOST_AUTO_TEST_CASE(operators_bind_as_in_algebra_and_numbers_take_scale_factors) {
    const Gain s(0.5, 2);
    const auto at = [&](std::string_view text) { return responseOf(valueOf(text, 50).roots(), s); };
    BOOST_TEST(shareBetween(at("2k / (1 + s*500m)^2 - s"), 2000.0L / std::pow(1.0L + s / 2.0L, 2) - s) < 1e-14);
    BOOST_TEST(shareBetween(at("-s**2 + (-2)^3 * s^-1"), -s * s - 8.0L / s) < 1e-14);
    BOOST_TEST(shareBetween(at("temper > 27 ? sqrt(16)/s : 1"), 4.0L / s) < 1e-14);
}

BOOST_AUTO_TEST_CASE(what_is_no_ratio_of_polynomials_is_named) {
    const std::vector<std::pair<const char*, const char*>> cases{
        {"1+exp(-s)", "because of exp(-s)"}, {"s^0.5", "because of s^0.5"},  {"1/(1+2s)", "because of 2s"},
        {"v(a)*s", "because of v(a)"},       {"(1+s", "because of its end"}, {"1/(1+s)^300", "order above 256"},
        {"s/0", "no finite value"}};
    for (const auto& [text, words] : cases) {
        BOOST_CHECK_EXCEPTION((void)valueOf(text, 27), std::domain_error, says(words));
    }
}

BOOST_AUTO_TEST_CASE(only_parameters_and_random_functions_are_left_to_ngspice) {
    BOOST_TEST(withBraces("{gain / (1 + s*{tau}*1e-3) + sqrt(agauss(1,2,3))}") ==
               "({gain})/(1+s*(({tau}))*1e-3)+sqrt(({agauss(1,2,3)}))");
}

BOOST_AUTO_TEST_CASE(so_is_a_number_that_may_be_in_atto) {
    BOOST_TEST(withBraces("{2ma + s*1.5e3a}") == "2ma+s*({1.5e3a})");
}

BOOST_AUTO_TEST_SUITE_END()
