#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numbers>

#include "answers/causes.hpp"
#include "answers/decap.hpp"
#include "answers/worst_case.hpp"
#include "reference/builder.hpp"

namespace {

using namespace mexp;
using namespace mexp::answers;

/// A current of this waveform into 1 ohm and 1 farad, or into a tank that rings at 1 rad/s for ever.
struct Loaded {
    Loaded(Waveform load, double stop, bool rings = false) {
        testing::Builder builder(1);
        builder.currentSource(0, 1, std::move(load));
        builder.capacitor(1, 0, 1);
        rings ? void(builder.inductor(1, 0, 1)) : builder.resistor(1, 0, 1);
        Analysis analysis;
        analysis.stop = stop;
        analysis.step = stop / 10;
        const std::array sources{ElementRun{0, 1}};
        study.emplace(builder.circuit, analysis, Options(), sources, 0, interruption);
    }

    Interruption interruption;
    std::optional<Study> study;
};

const Waveform unitRamp = testing::pwl({0, 0, 1, 1});
const Extreme endOfRamp{.node = 1, .time = 1, .value = 1 / std::numbers::e, .swing = 1};

}  // namespace

BOOST_AUTO_TEST_SUITE(studies)

BOOST_AUTO_TEST_CASE(a_range_holds_the_crests_between_breakpoints) {
    const Loaded loaded(testing::sine(1, -2, 1 / (2 * std::numbers::pi), 0, 0.1), 20);
    const double crest = std::atan(10.0);
    const double height = 2 * std::exp(-0.1 * crest) * std::sin(crest);
    BOOST_TEST(std::abs(loaded.study->sources()[0].low - (1 - height)) < 1e-8);
    BOOST_TEST(std::abs(loaded.study->sources()[0].high - (1 + height * std::exp(-0.1 * std::numbers::pi))) < 1e-8);
}

BOOST_AUTO_TEST_CASE(an_answer_that_does_not_come_to_the_runs_voltage_has_a_caveat) {
    Loaded loaded(unitRamp, 1);
    BOOST_TEST(findCauses(*loaded.study, {&endOfRamp, 1}).miss.caveat == "");
    BOOST_TEST(findGains(*loaded.study, endOfRamp).miss.caveat == "");
    Extreme spoiled = endOfRamp;
    spoiled.value += 0.0495;
    BOOST_TEST(findCauses(*loaded.study, {&spoiled, 1}).miss.caveat == "may be off by 0.05 of the swing of node 1");
    BOOST_TEST(findGains(*loaded.study, spoiled).miss.caveat == "may be off by 0.05 of the largest gain for node 1");
}

BOOST_AUTO_TEST_CASE(a_span_of_a_billion_time_constants_takes_few_steps) {
    Loaded loaded(unitRamp, 1e9);
    const Extreme end{.node = 1, .time = 1e9, .value = 1, .swing = 1};
    BOOST_TEST(std::abs(findCauses(*loaded.study, {&end, 1}).shares(0, 0) - 1) < 1e-6);
    BOOST_TEST(loaded.study->solves() < 5000U);
}

BOOST_AUTO_TEST_CASE(an_interrupted_answer_can_be_asked_for_again) {
    Loaded loaded(unitRamp, 1e9, true);
    int turns = 0;
    const std::function<bool()> soon = [&] { return ++turns > 100; };
    loaded.interruption.listen(soon);
    BOOST_CHECK_THROW(static_cast<void>(findWorstCases(*loaded.study, {&endOfRamp, 1}, {10, 1})), Interrupted);
    loaded.interruption.listen({});
    const Extreme rising{.node = 1, .time = 1, .value = 1 - std::cos(1.0), .swing = 1};
    BOOST_TEST(std::abs(findCauses(*loaded.study, {&rising, 1}).shares(0, 0) - rising.value) < 1e-6);
}

BOOST_AUTO_TEST_CASE(a_voltage_that_the_run_does_not_have_is_an_error) {
    Loaded loaded(unitRamp, 1);
    for (const Extreme& wrong : {Extreme{.node = 2}, Extreme{.node = 0}, Extreme{.node = 1, .time = 5}}) {
        BOOST_CHECK_THROW(static_cast<void>(findCauses(*loaded.study, {&wrong, 1})), Error);
        BOOST_CHECK_THROW(static_cast<void>(findGains(*loaded.study, wrong)), Error);
        BOOST_CHECK_THROW(static_cast<void>(findWorstCases(*loaded.study, {&wrong, 1}, {1, 1})), Error);
    }
}

BOOST_AUTO_TEST_SUITE_END()
