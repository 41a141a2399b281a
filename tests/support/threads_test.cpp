#include "support/threads.hpp"

#include <boost/test/unit_test.hpp>
#include <vector>

BOOST_AUTO_TEST_SUITE(shares)

BOOST_AUTO_TEST_CASE(runs_cover_each_item_once_and_none_is_too_wide) {
    mexp::Interruption interruption;
    for (const int count : {0, 1, 2, 17, 100}) {
        std::vector<int> widths(count);
        mexp::inRuns(count, 8, 3, interruption, [&](int /*worker*/, std::ptrdiff_t first, std::ptrdiff_t size) {
            for (std::ptrdiff_t item = first; item < first + size; ++item) {
                widths[item] += size <= 8 ? 1 : 100;
            }
        });
        BOOST_TEST(widths == std::vector(count, 1), boost::test_tools::per_element());
    }
}

BOOST_AUTO_TEST_CASE(rows_and_dealt_items_are_each_taken_once) {
    for (const int shares : {1, 2, 5}) {
        std::vector<int> counts(103);
        mexp::Team::divide(103, shares, [&](int /*share*/, std::ptrdiff_t begin, std::ptrdiff_t end) {
            std::for_each(counts.begin() + begin, counts.begin() + end, [](int& count) { count += 1; });
        });
        mexp::Team::deal(103, shares, [&](std::ptrdiff_t item) { counts[item] += 10; });
        BOOST_TEST(counts == std::vector(103, 11), boost::test_tools::per_element());
    }
}

BOOST_AUTO_TEST_CASE(only_long_vectors_are_shared_and_only_while_a_team_lives) {
    constexpr std::ptrdiff_t rows = 1'000'000;
    {
        const mexp::Team team(3);
        BOOST_TEST(mexp::Team::shares(rows, 10) == 3);
        BOOST_TEST(mexp::Team::shares(100, 10) == 1);
        std::vector<int> nested(2);
        mexp::inParallel(2, nullptr, [&](int worker) { nested[worker] = mexp::Team::shares(rows, 10); });
        BOOST_TEST(nested == std::vector(2, 1), boost::test_tools::per_element());
    }
    BOOST_TEST(mexp::Team::shares(rows, 10) == 1);
}

BOOST_AUTO_TEST_SUITE_END()
