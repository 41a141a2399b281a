#include "support/free_memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <boost/test/unit_test.hpp>
#include <fstream>

#include "support/threads.hpp"

BOOST_AUTO_TEST_SUITE(free_memory)

BOOST_AUTO_TEST_CASE(it_is_a_part_of_the_machines) {
    const auto physical = static_cast<double>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
    BOOST_TEST((mexp::freeMemory() > 0 && mexp::freeMemory() <= physical));
    BOOST_TEST(mexp::hasAddressSpace(1 << 20));
    BOOST_TEST(!mexp::hasAddressSpace(std::size_t{1} << 62));
}

BOOST_AUTO_TEST_CASE(a_limit_on_the_address_space_bounds_it_and_leaves_one_thread) {
    constexpr rlim_t room = 64 << 20;
    rlim_t pages = 0;
    std::ifstream("/proc/self/statm") >> pages;
    rlimit before{};
    BOOST_REQUIRE(getrlimit(RLIMIT_AS, &before) == 0);
    const rlimit tight{pages * sysconf(_SC_PAGESIZE) + room, before.rlim_max};
    BOOST_REQUIRE(setrlimit(RLIMIT_AS, &tight) == 0);
    const double bytes = mexp::freeMemory();
    const bool fitsTwice = mexp::hasAddressSpace(2 * room);
    const int threads = mexp::startThreads(4);
    setrlimit(RLIMIT_AS, &before);
    BOOST_TEST(bytes / room == 1.0, boost::test_tools::tolerance(0.2));
    BOOST_TEST(!fitsTwice);
    BOOST_TEST(threads == 1);
}

BOOST_AUTO_TEST_SUITE_END()
