#include "support/interruption.hpp"

#include <boost/test/unit_test.hpp>
#include <future>
#include <stdexcept>

BOOST_AUTO_TEST_SUITE(interruptions)

BOOST_AUTO_TEST_CASE(a_request_holds_until_the_hosts_next_call) {
    int asked = 0;
    const std::function<bool()> ask = [&] { return ++asked == 2; };
    mexp::Interruption interruption;
    interruption.listen(ask);
    BOOST_TEST(!interruption.isRequested());
    BOOST_CHECK_THROW(interruption.check(), mexp::Interrupted);
    BOOST_TEST((interruption.isRequested() && asked == 2));
    interruption.listen(ask);
    BOOST_TEST(!interruption.isRequested());
}

BOOST_AUTO_TEST_CASE(the_host_is_asked_on_its_own_thread_only) {
    const std::function<bool()> ask = [] { return true; };
    mexp::Interruption interruption;
    interruption.listen(ask);
    const auto elsewhere = [&] {
        return std::async(std::launch::async, [&] { return interruption.isRequested(); }).get();
    };
    BOOST_TEST(!elsewhere());
    BOOST_TEST(interruption.isRequested());
    BOOST_TEST(elsewhere());
}

BOOST_AUTO_TEST_CASE(a_long_job_gives_its_result_or_its_fault) {
    const std::function<bool()> ask = [] { return false; };
    mexp::Interruption interruption;
    interruption.listen(ask);
    BOOST_TEST((interruption.await(true, [] { return std::this_thread::get_id(); }) != std::this_thread::get_id()));
    BOOST_CHECK_THROW(interruption.await(true, []() -> int { throw std::range_error("the test says so"); }),
                      std::range_error);
}

BOOST_AUTO_TEST_CASE(an_interrupted_job_is_left_to_finish_by_itself) {
    const auto begun = std::make_shared<std::atomic<bool>>(false);
    const std::function<bool()> ask = [&] { return begun->load(); };
    std::promise<void> release;
    const auto ended = std::make_shared<std::promise<void>>();
    const auto job = [begun, ended, released = release.get_future().share()] {
        *begun = true;
        released.wait();
        ended->set_value();
        return 0;
    };
    const std::future<void> end = ended->get_future();
    mexp::Interruption interruption;
    interruption.listen(ask);
    BOOST_CHECK_THROW(interruption.await(true, job), mexp::Interrupted);
    release.set_value();
    BOOST_TEST((end.wait_for(std::chrono::minutes(1)) == std::future_status::ready));
}

BOOST_AUTO_TEST_SUITE_END()
