#include "support/pool.hpp"

#include <atomic>
#include <boost/test/unit_test.hpp>
#include <chrono>
#include <stdexcept>
#include <thread>
#include <vector>

#include "support/threads.hpp"

BOOST_AUTO_TEST_SUITE(pool)

BOOST_AUTO_TEST_CASE(each_share_runs_once_whether_the_helpers_are_awake_or_asleep) {
    constexpr int rounds = 3000;
    std::vector<int> counts(7);
    std::vector<int> expected(7);
    for (int round = 0; round < rounds; ++round) {
        const int workers = 2 + round % 6;
        mexp::inParallel(workers, nullptr, [&](int worker) { ++counts[worker]; });
        for (int worker = 0; worker < workers; ++worker) {
            ++expected[worker];
        }
        if (round % 50 == 0) {
            std::this_thread::sleep_for(std::chrono::microseconds(round / 10));
        }
    }
    BOOST_TEST(counts == expected, boost::test_tools::per_element());
}

BOOST_AUTO_TEST_CASE(the_first_share_is_the_callers_and_a_share_keeps_its_own_jobs) {
    std::vector<std::thread::id> outer(2);
    std::vector<std::thread::id> inner(2);
    mexp::inParallel(2, nullptr, [&](int worker) {
        outer[worker] = std::this_thread::get_id();
        mexp::inParallel(2, nullptr, [&](int /*inner*/) { inner[worker] = std::this_thread::get_id(); });
    });
    BOOST_TEST((outer[0] == std::this_thread::get_id()));
    BOOST_TEST((inner == outer));
    BOOST_TEST(!mexp::isSharing());
}

BOOST_AUTO_TEST_CASE(a_fault_in_one_share_reaches_the_caller_after_the_others_have_ended) {
    std::atomic<int> ended = 0;
    const auto work = [&](int worker) {
        if (worker == 1) {
            throw std::range_error("the test says so");
        }
        ++ended;
    };
    BOOST_CHECK_THROW(mexp::inParallel(4, nullptr, work), std::range_error);
    BOOST_TEST(ended == 3);
}

BOOST_AUTO_TEST_CASE(a_share_hears_the_host_on_any_thread) {
    std::atomic<bool> hasBegun = false;
    const std::function<bool()> ask = [] { return true; };
    mexp::Interruption interruption;
    interruption.listen(ask);
    const auto work = [&](int worker) {
        if (worker == 0) {
            while (!hasBegun && mexp::ownProcessors() > 1) {
                std::this_thread::yield();
            }
            return;
        }
        hasBegun = true;
        while (true) {
            interruption.check();
            std::this_thread::yield();
        }
    };
    BOOST_CHECK_THROW(mexp::inParallel(2, &interruption, work), mexp::Interrupted);
}

BOOST_AUTO_TEST_SUITE_END()
