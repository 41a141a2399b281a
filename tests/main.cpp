#define BOOST_TEST_MODULE mexp
#include <boost/test/unit_test.hpp>
