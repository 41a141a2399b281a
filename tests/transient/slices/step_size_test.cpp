#include "transient/slices/step_size.hpp"

#include <boost/test/unit_test.hpp>

using namespace mexp;

namespace {

using Kind = StepSize::Choice::Kind;

Plan planWith(double grid) {
    Plan plan;
    plan.leeway.mayWarn = plan.leeway.ofSlices = true;
    plan.slices.grid = grid;
    plan.budgets = {.brief = 1, .baseline = 100, .fair = 50, .patient = 400, .ceiling = 1000, .ofWaves = 5000};
    return plan;
}

/// Of saved voltages alone, at the default mexp_tol and reltol.
Shortfall missBy(double factor) {
    return {factor, factor, factor, factor / 100};
}

bool is(const StepSize::Choice& choice, Kind kind, int halvings) {
    return choice.kind == kind && choice.halvings == halvings;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(step_size)

BOOST_AUTO_TEST_CASE(a_step_that_meets_the_tolerance_stays_and_one_far_within_it_grows) {
    const Plan plan = planWith(1);
    BOOST_TEST(is(StepSize(plan).judge(missBy(0.9), 20, {}), Kind::accept, 0));
    BOOST_TEST(is(StepSize(plan).judge(missBy(1e-3), 20, {}), Kind::accept, -2));
}

BOOST_AUTO_TEST_CASE(a_brief_run_is_refined_whatever_that_gains) {
    const Plan plan = planWith(0);
    StepSize rule(plan);
    BOOST_TEST(is(rule.judge({2, 0, 0, 0}, 0.2, {}), Kind::refine, 1));
    BOOST_TEST(is(rule.judge({2, 0, 0, 0}, 0.4, {}), Kind::refine, 1));
    BOOST_TEST(is(rule.judge({2, 0, 0, 0}, 0.8, {}), Kind::accept, 0));
}

BOOST_AUTO_TEST_CASE(the_tolerance_is_pursued_beyond_the_baseline_only_while_that_pays) {
    const Plan plan = planWith(1);
    for (const auto& [after, next] : {std::pair(1.2, Kind::refine), {5.0, Kind::accept}}) {
        StepSize rule(plan);
        BOOST_TEST(is(rule.judge(missBy(7), 80, {}), Kind::refine, 1));
        BOOST_TEST((rule.judge(missBy(after), 160, {}).kind == next));
    }
}

BOOST_AUTO_TEST_CASE(between_breakpoints_a_run_stops_near_reltol_but_not_far_from_it) {
    const Plan plan = planWith(0);
    BOOST_TEST(is(StepSize(plan).judge(missBy(80), 30, {}), Kind::accept, 0));
    BOOST_TEST(is(StepSize(plan).judge(missBy(150), 10, {}), Kind::refine, 1));
    BOOST_TEST(is(StepSize(plan).judge(missBy(150), 30, {}), Kind::accept, 0));
    BOOST_TEST(is(StepSize(plan).judge(missBy(1000), 30, {}), Kind::refine, 1));
}

BOOST_AUTO_TEST_CASE(a_step_that_was_cut_to_an_eighth_is_tried_longer_though_its_error_stays) {
    const Plan plan = planWith(1);
    StepSize rule(plan);
    BOOST_TEST(is(rule.judge(missBy(400), 1, {}), Kind::refine, 3));
    for (const int halvings : {0, -1, -1, 0, 0}) {
        BOOST_TEST(is(rule.judge(missBy(0.9), 8, {}), Kind::accept, halvings));
    }
}

BOOST_AUTO_TEST_CASE(a_halving_that_does_little_for_the_envelopes_is_taken_back) {
    const Plan plan = planWith(1);
    StepSize rule(plan);
    BOOST_TEST(is(rule.judge({30, 30, 0.5, 0.5}, 20, {}), Kind::refine, 1));
    BOOST_TEST(is(rule.judge({15, 15, 0.1, 0.2}, 40, {}), Kind::accept, -1));
    BOOST_TEST(is(rule.judge({30, 30, 0.5, 0.5}, 20, {}), Kind::accept, 0));
}

BOOST_AUTO_TEST_CASE(a_rival_gets_the_run_if_it_meets_the_tolerance_for_less) {
    const Plan plan = planWith(0);
    BOOST_TEST((StepSize(plan).judge(missBy(80), 30, {90}).kind == Kind::giveWay));
    BOOST_TEST((StepSize(plan).judge(missBy(80), 30, {110}).kind == Kind::accept));
    BOOST_TEST((StepSize(plan).judge(missBy(80), 30, {390, true}).kind == Kind::giveWay));
    BOOST_TEST((StepSize(plan).judge(missBy(80), 30, {4000, true}).kind == Kind::accept));
    BOOST_TEST((StepSize(plan).judge({80, 80, 80, 0.8, 80, true}, 30, {4000, true}).kind == Kind::giveWay));
    BOOST_TEST((StepSize(plan).judge(missBy(0.9), 30, {1}).kind == Kind::accept));
}

BOOST_AUTO_TEST_CASE(a_strict_run_accepts_only_what_is_not_warned_of) {
    Plan plan = planWith(0);
    plan.leeway.mayWarn = false;
    BOOST_TEST((StepSize(plan).judge(missBy(1.1), 1e6, {}).kind == Kind::refine));
    BOOST_TEST((StepSize(plan).judge({90, 90, 0.9, 0.9}, 1e6, {}).kind == Kind::accept));
}

BOOST_AUTO_TEST_CASE(a_small_circuit_accepts_no_miss) {
    Plan plan = planWith(0);
    plan.leeway.ofSlices = false;
    BOOST_TEST((StepSize(plan).judge({90, 90, 0.9, 0.9}, 1e6, {}).kind == Kind::refine));
}

BOOST_AUTO_TEST_SUITE_END()
