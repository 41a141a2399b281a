// The small functions of times, of numbers in messages, and of progress.

#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <vector>

#include "support/gauge.hpp"
#include "support/scatter.hpp"
#include "support/text.hpp"
#include "support/times.hpp"

BOOST_AUTO_TEST_SUITE(numbers)

BOOST_AUTO_TEST_CASE(a_last_step_may_be_a_part_of_one_but_no_sliver) {
    BOOST_TEST(mexp::stepsBetween(0, 0.1 + 0.2, 0.1) == 3);
    BOOST_TEST(mexp::stepsBetween(0, 0.31, 0.1) == 4);
    BOOST_TEST(mexp::stepsBetween(0, 1e-12, 1) == 1);
    BOOST_TEST(mexp::stepsBetween(2, 2, 1) == 0);
    // The rounding of the end is a ten-thousandth of a step here.
    BOOST_TEST(mexp::stepsBetween(1, 1 + 1e-9, 1e-12) == 1000);
}

BOOST_AUTO_TEST_CASE(summed_steps_stay_multiples_and_rounding_makes_no_new_time) {
    double time = 0;
    for (int k = 0; k < 10'000; ++k) {
        time += 1e-11;
    }
    BOOST_TEST((mexp::isMultiple(time, 1e-11) && !mexp::isMultiple(time + 1e-15, 1e-11)));
    BOOST_TEST((0.1 + 0.2 <= mexp::withinRounding(0.3) && mexp::withinRounding(0.3) < 0.3 + 1e-14));
}

BOOST_AUTO_TEST_CASE(a_promised_figure_is_rounded_up_to_two_digits) {
    for (const auto& [value, text] : {std::pair{1.201e-5, "1.3e-05"}, {0.0012, "0.0012"}, {99.1, "100"}, {0.0, "0"}}) {
        BOOST_TEST(mexp::brief(mexp::roundedUp(value)) == text);
    }
    BOOST_TEST(mexp::roundedUp(mexp::never) == mexp::never);
    BOOST_TEST(mexp::brief(2.0 / 3, 5) == "0.66667");
}

BOOST_AUTO_TEST_CASE(scattered_terms_leave_no_wide_gap_and_never_meet) {
    for (const int count : {10, 77, 1000}) {
        std::vector<double> terms{1};
        for (int k = 0; k < count; ++k) {
            terms.push_back(mexp::scattered(k));
        }
        std::ranges::sort(terms);
        // By the three-gap theorem, the golden ratio's gaps lie within a factor of 2.62 of each other.
        for (int k = 0; k < count; ++k) {
            const double gap = count * (terms[k + 1] - terms[k]);
            BOOST_TEST((gap > 1 / 2.62 && gap < 2.62));
        }
    }
}

BOOST_AUTO_TEST_CASE(progress_counts_work_before_the_points_never_falls_and_ends_at_one) {
    std::vector<double> told;
    const std::function<void(double)> tell = [&](double share) { told.push_back(share); };
    mexp::Gauge gauge(10, 20);
    gauge.listen(tell);
    std::thread([&] { gauge.prepared(20, 1); }).join();
    BOOST_TEST(told.empty());
    gauge.prepared(15, 1);
    BOOST_TEST((told.size() == 1 && told.back() > 0.25 && told.back() < 0.5));
    gauge.prepared(15, 0.1);
    gauge.written(15);
    BOOST_TEST(told.back() == 0.5, boost::test_tools::tolerance(1e-12));
    for (int k = 1; k <= 100'000; ++k) {
        gauge.written(15 + k * 5e-5);
    }
    BOOST_TEST((std::ranges::is_sorted(told) && told.back() > 0.998 && told.back() <= 1 && told.size() < 1000));
}

BOOST_AUTO_TEST_SUITE_END()
