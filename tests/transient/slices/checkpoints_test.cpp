#include "transient/slices/checkpoints.hpp"

#include <boost/test/unit_test.hpp>
#include <string>

#include "support/interruption.hpp"

using namespace mexp;

BOOST_AUTO_TEST_CASE(checkpoints_let_no_step_be_done_twice_wherever_the_code_is_interrupted) {
    for (const char interruptedAt : {'a', 'b', 'c', 'd'}) {
        Checkpoints done;
        std::string log;
        const auto code = [&](char failing) {
            const auto step = [&](char name) {
                return done.once([&] {
                    if (name == failing) {
                        throw Interrupted();
                    }
                    log += name;
                    return std::string(1, name);
                });
            };
            done.rewind();
            const std::string first = step('a');
            const std::string& middle = done.once([&] {
                const std::string left = step('b');
                return left + step('c');
            });
            return first + middle + step('d');
        };
        BOOST_CHECK_THROW(code(interruptedAt), Interrupted);
        BOOST_TEST(code(0) == "abcd");
        BOOST_TEST(log == "abcd");
    }
}
