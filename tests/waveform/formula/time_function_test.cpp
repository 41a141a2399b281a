#include "waveform/formula/time_function.hpp"

#include <boost/test/unit_test.hpp>

#include "waveform/formula/operations.hpp"

using namespace mexp;
using namespace mexp::formula;
using namespace mexp::testing;

namespace {

TimeFunction multipleOf(const TimeFunction& function, double factor) {
    TimeFunction result;
    result.add(function, factor);
    return result;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(time_functions)

BOOST_AUTO_TEST_CASE(products_that_differ_in_scale_share_a_shape) {
    TimeFunctions all(1, 1e-6);
    const TimeFunction carrier = all.ofSource(sine(0, 1, 3));
    const TimeFunction one = all.apply(times, std::array{multipleOf(all.time(), 2), carrier});
    const TimeFunction other = all.apply(times, std::array{all.time(), multipleOf(carrier, -5)});
    BOOST_TEST((multipleOf(one, -2.5).shapes == other.shapes));
    BOOST_TEST(std::abs(all.at(other, 0.25) - 1.25) < 1e-14);
}

BOOST_AUTO_TEST_CASE(shapes_that_cancel_are_a_constant) {
    TimeFunctions all(1, 1e-6);
    TimeFunction sum = all.ofSource(pulse(0, 1, 0, 0.125, 0.125, 0.125, 0.5));
    BOOST_TEST(!all.constantOf(sum));
    sum.add(all.ofSource(pulse(3, 2, 0, 0.125, 0.125, 0.125, 0.5)), 1);
    BOOST_TEST((all.constantOf(sum) == 3));
}

BOOST_AUTO_TEST_CASE(formulas_are_gathered_into_one_shape_and_sources_keep_theirs) {
    TimeFunctions all(1, 1e-6);
    const TimeFunction source = all.ofSource(sine(0, 1, 1));
    TimeFunction sum = source;
    sum.add(all.time(), 2);
    sum.add(all.apply(expOf, std::array{all.time()}), 3);
    const TimeFunction gathered = all.gathered(sum);
    BOOST_TEST((gathered.shapes.size() == 2 && gathered.shapes.contains(source.shapes.begin()->first)));
    BOOST_TEST(std::abs(all.at(gathered, 0.25) - (1.5 + 3 * std::exp(0.25))) < 1e-14);
}

BOOST_AUTO_TEST_CASE(a_postponed_operation_fails_only_when_it_is_needed) {
    TimeFunctions all(1, 1e-6);
    const TimeFunction stairs = all.postponed(floorOf, std::array{multipleOf(all.time(), 1e18)});
    BOOST_TEST(!all.constantOf(stairs));
    BOOST_CHECK_THROW((void)all.waveformOf(stairs.shapes.begin()->first), Unrepresentable);
}

BOOST_AUTO_TEST_SUITE_END()
