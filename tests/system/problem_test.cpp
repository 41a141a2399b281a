#include "system/fixture.hpp"

using namespace mexp;
using namespace mexp::testing;

BOOST_FIXTURE_TEST_SUITE(problems, Bench)

BOOST_AUTO_TEST_CASE(each_kind_of_probe_reads_its_own_quantity) {
    const int in = node();
    const int out = node();
    resistor(in, out, 4);
    capacitor(out, 0, 9);
    const int branch = voltageSource(in, 0, 1);
    analysis.sums = {{{{ProbeKind::unknown, in}, 2}, {{ProbeKind::elementVoltage, 0}, -1}}};
    analysis.probes = {
        {ProbeKind::unknown, out}, {ProbeKind::elementCurrent, 0}, {ProbeKind::sum, 0}, {ProbeKind::unknown, branch}};
    analysis.watched = {{ProbeKind::elementVoltage, 1}};
    const mexp::Problem made = problem();
    const Vector values = made.readout.fromUnknowns.transpose() * Vector{{5, 3, 7}};
    BOOST_TEST((values == Vector{{3, 0.5, 8, 7, 3}}));
    BOOST_TEST((made.readout.isCurrent == Vector{{0, 1, 0, 1, 0}}));
    BOOST_TEST((made.mayRelax() == Vector{{0, 1, 0, 1, 1}}));
    BOOST_TEST(made.readout.absoluteTolerances(0) == options.vntol);
    BOOST_TEST(made.readout.absoluteTolerances(1) == options.abstol);
    BOOST_TEST(made.voltsPerState(0) == 1.0 / 3);
}

BOOST_AUTO_TEST_CASE(it_can_ring_only_with_both_kinds_of_state_or_with_gain) {
    const int top = node();
    resistor(top, 0, 1);
    capacitor(top, 0, 1);
    BOOST_TEST(!problem().canRing);
    inductor(top, 0, 1);
    BOOST_TEST(problem().canRing);
    circuit.elements.pop_back();
    circuit.unknownCount = top;
    resistor(top, 0, -2);
    BOOST_TEST(problem().canRing);
}

BOOST_AUTO_TEST_CASE(a_stage_has_times_of_its_own_and_the_same_matrices) {
    const int top = node();
    resistor(top, 0, 1);
    currentSource(0, top, pwl({0, 0, 0.5, 0, 0.52, 1}));
    const mexp::Problem whole = problem();
    BOOST_TEST(whole.finestScale == 0.02, boost::test_tools::tolerance(1e-9));
    BOOST_TEST(problem({.finestScale = 1e-3}).finestScale == 1e-3);
    const mexp::Problem stage = whole.between(0.25, 0.25 + 0x1p-7);
    BOOST_TEST(&stage.equations == &whole.equations);
    BOOST_TEST(stage.finestScale == 0x1p-7);
    BOOST_TEST(stage.handsOnAt(stage.stop));
    BOOST_TEST(!whole.handsOnAt(whole.stop));
    BOOST_TEST(whole.span() == 1);
}

BOOST_AUTO_TEST_CASE(an_analysis_that_makes_no_sense_is_refused_with_its_cause) {
    resistor(node(), 0, 1);
    validate(circuit, analysis);
    const auto refuses = [&](auto Analysis::*member, std::decay_t<decltype(analysis.*member)> value,
                             const char* words) {
        Analysis spoiled = analysis;
        spoiled.*member = value;
        BOOST_CHECK_EXCEPTION(validate(circuit, spoiled), Error, says(words));
    };
    refuses(&Analysis::stop, 0, "the stop time");
    refuses(&Analysis::writeFrom, 2, "the first time to write");
    refuses(&Analysis::step, -1, "must be positive");
    refuses(&Analysis::step, 1e-10, "the limit is");
    refuses(&Analysis::probes, {Probe{ProbeKind::unknown, 2}}, "names nothing");
    refuses(&Analysis::watched, {Probe{ProbeKind::sum, 0}}, "names no sum");
    refuses(&Analysis::heldNodes, {HeldNode{1, endless}}, "is not finite");
    refuses(&Analysis::start, Start::solution, "one finite value per unknown");
}

BOOST_AUTO_TEST_SUITE_END()
