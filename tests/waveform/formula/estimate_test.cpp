#include "waveform/formula/estimate.hpp"

#include <boost/test/unit_test.hpp>

#include "waveform/formula/operations.hpp"

using namespace mexp;
using namespace mexp::formula;
using namespace mexp::testing;

BOOST_AUTO_TEST_SUITE(estimates)

BOOST_AUTO_TEST_CASE(the_uncertainties_of_a_product_add_by_the_other_factors) {
    const Estimate product = estimateOf(times, {{{3, 0.25}, {-8, 0.5}, {}}});
    BOOST_TEST((product.value == -24 && product.uncertainty == 8 * 0.25 + 3 * 0.5));
}

BOOST_AUTO_TEST_CASE(an_argument_that_only_its_error_puts_outside_the_domain_lies_on_its_edge) {
    BOOST_TEST(leniently(sqrtOf, {{{-1e-9, 1e-9}, {}, {}}}) == 0);
    BOOST_TEST(leniently(asinOf, {{{-1 - 1e-9, 1e-9}, {}, {}}}) == std::asin(-1.0));
    BOOST_TEST(std::isnan(leniently(sqrtOf, {{{-1e-8, 1e-9}, {}, {}}})));
}

BOOST_AUTO_TEST_CASE(a_branch_that_is_not_taken_needs_no_value) {
    BOOST_TEST(strictly(choice, 0, NAN, 2) == 2);
    BOOST_TEST(std::isnan(strictly(most, 1, NAN, 0)));
}

BOOST_AUTO_TEST_SUITE_END()
