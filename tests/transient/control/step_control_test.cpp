#include "transient/control/step_control.hpp"

#include <boost/test/unit_test.hpp>

#include "transient/control/criteria.hpp"

using namespace mexp;

namespace {

/// A run of 1e6 s with γ = 1 s.
Plan planFor(Strategy strategy) {
    Plan plan;
    plan.strategy = strategy;
    plan.marchGamma = 1;
    plan.gamma = strategy == Strategy::march ? 1 : 30;
    plan.firstOrder = 8;
    plan.mostOrder = 200;
    plan.mostStepOrder = 48;
    plan.mostRelaxedOrder = 96;
    plan.mayStall = true;
    plan.span = 1e6;
    return plan;
}

Outcome missed(double length) {
    return {.length = length};
}

Outcome met(double length, Index order, bool endsAtBreakpoint = false) {
    return {true, length, endsAtBreakpoint, order};
}

/// A march that has had its first miss, and so its forecast.
StepControl struggling(const Plan& plan) {
    StepControl control(plan);
    BOOST_TEST((control.decide(missed(100)) == Decision::restart));
    return control;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(step_control)

BOOST_AUTO_TEST_CASE(a_whole_run_grows_past_the_plateau_and_then_marches) {
    const Plan plan = planFor(Strategy::adjoint);
    StepControl control(plan);
    BOOST_TEST(control.propose(5).orders.most == defaults::plateauOrder);
    BOOST_TEST((control.decide(missed(1e6)) == Decision::retry));
    BOOST_TEST((control.propose(5).strategy == Strategy::adjoint));
    BOOST_TEST(control.propose(5).orders.most == 200);
    BOOST_TEST(control.propose(5).gamma == 30);
    BOOST_TEST((control.decide(missed(1e6)) == Decision::restart));
    BOOST_TEST((control.propose(5).strategy == Strategy::march));
    BOOST_TEST(control.propose(5).gamma == 1);
}

BOOST_AUTO_TEST_CASE(a_whole_run_that_nearly_converges_is_tried_at_one_more_gamma) {
    Plan plan = planFor(Strategy::superpose);
    plan.mayStall = false;
    StepControl control(plan);
    for (const Strategy next : {Strategy::superpose, Strategy::march}) {
        static_cast<void>(control.propose(5));
        BOOST_TEST((control.decide({.length = 1e6, .worstMiss = 3}) == Decision::restart));
        BOOST_TEST((control.propose(5).strategy == next));
        BOOST_TEST(control.propose(5).gamma == (next == Strategy::march ? 1 : 30.0 / 8));
    }
}

BOOST_AUTO_TEST_CASE(a_whole_run_gives_way_at_the_order_that_it_can_afford_and_goes_on_with_more) {
    const Plan plan = planFor(Strategy::adjoint);
    StepControl control(plan);
    BOOST_TEST(control.propose(5, 40).orders.most == 40);
    BOOST_TEST((control.decide(missed(1e6)) == Decision::giveWay));
    BOOST_TEST(control.propose(5, 120).orders.most == 120);
    BOOST_TEST((control.strategy() == Strategy::adjoint));
}

BOOST_AUTO_TEST_CASE(an_easy_march_keeps_its_gamma_and_starts_just_below_its_last_order) {
    const Plan plan = planFor(Strategy::march);
    StepControl control(plan);
    BOOST_TEST((control.decide(met(1e4, 16, true)) == Decision::accept));
    const Proposal next = control.propose(1e5);
    BOOST_TEST(next.gamma == 1);
    BOOST_TEST(next.longestStep == never);
    BOOST_TEST(next.orders.first == 13);
    BOOST_TEST(!next.usesForecast);
}

BOOST_AUTO_TEST_CASE(a_step_that_misses_is_halved_on_the_same_models_and_then_gamma_falls) {
    const Plan plan = planFor(Strategy::march);
    StepControl control = struggling(plan);
    BOOST_TEST(control.propose(32).usesForecast);
    for (const double length : {32, 16, 8}) {
        BOOST_TEST((control.decide(missed(length)) == Decision::retry));
        BOOST_TEST(control.propose(32).longestStep == length / 2);
        BOOST_TEST(control.propose(32).gamma == 1);
    }
    BOOST_TEST((control.decide(missed(4)) == Decision::restart));
    BOOST_TEST(control.propose(32).gamma == 0.125);
    BOOST_TEST(control.propose(32).longestStep == 4);
}

BOOST_AUTO_TEST_CASE(after_a_shortened_step_the_length_grows_again_and_gamma_follows_it) {
    const Plan plan = planFor(Strategy::march);
    StepControl control = struggling(plan);
    BOOST_TEST((control.decide(missed(64)) == Decision::retry));
    BOOST_TEST((control.decide(met(32, 48)) == Decision::accept));
    BOOST_TEST(control.propose(1e5).longestStep == 32);
    for (int step = 0; step < 8; ++step) {
        const Proposal proposal = control.propose(1e5);
        BOOST_TEST(proposal.longestStep <= defaults::longGammas * proposal.gamma);
        BOOST_TEST((control.decide(met(proposal.longestStep, 10)) == Decision::accept));
        BOOST_TEST(control.propose(1e5).longestStep > 2 * proposal.longestStep);
    }
    BOOST_TEST(control.propose(0.01).gamma <= 0.01 * defaults::ladderRatio);
}

BOOST_AUTO_TEST_CASE(a_gamma_that_has_fallen_is_raised_on_trial_and_stays_so_only_if_that_is_cheaper) {
    const Plan plan = planFor(Strategy::march);
    for (const bool isCheaper : {false, true}) {
        StepControl control = struggling(plan);
        BOOST_TEST((control.decide(missed(4)) == Decision::restart));
        BOOST_TEST((control.decide(met(2, 40)) == Decision::accept));
        const Proposal trial = control.propose(1e5);
        BOOST_TEST(trial.gamma == 1);
        const Decision decision = control.decide(isCheaper ? met(trial.longestStep, 40) : missed(4));
        BOOST_TEST((decision == (isCheaper ? Decision::accept : Decision::restart)));
        BOOST_TEST((control.decide(met(2, 40)) == Decision::accept));
        BOOST_TEST(control.propose(1e5).gamma == (isCheaper ? 1 : 0.125));
    }
}

BOOST_AUTO_TEST_CASE(that_trial_waits_until_the_ringing_has_died) {
    const Plan plan = planFor(Strategy::march);
    StepControl control = struggling(plan);
    BOOST_TEST((control.decide(missed(4)) == Decision::restart));
    for (const bool ringsOn : {true, true, false}) {
        Outcome outcome = met(2, 40);
        outcome.ringsOn = ringsOn;
        BOOST_TEST((control.decide(outcome) == Decision::accept));
        BOOST_TEST(control.propose(1e5).gamma == (ringsOn ? 0.125 : 1));
    }
}

BOOST_AUTO_TEST_CASE(a_step_under_a_relaxed_tolerance_may_take_a_higher_order) {
    const Plan plan = planFor(Strategy::march);
    StepControl control = struggling(plan);
    BOOST_TEST(control.propose(64, 0, false).orders.most == 48);
    BOOST_TEST(control.propose(64, 0, true).orders.most == 96);
}

BOOST_AUTO_TEST_CASE(a_march_that_never_converges_is_given_up) {
    for (const bool isGammaFixed : {false, true}) {
        Plan plan = planFor(Strategy::march);
        plan.isGammaFixed = isGammaFixed;
        StepControl control(plan);
        int tries = 0;
        while (control.decide(missed(std::min(control.propose(64).longestStep, 64.0))) != Decision::giveUp) {
            BOOST_TEST_REQUIRE(++tries < 200);
            BOOST_TEST((!isGammaFixed || control.propose(64).gamma == 1));
        }
    }
}

BOOST_AUTO_TEST_CASE(a_march_that_would_never_reach_its_end_is_given_up) {
    const Plan plan = planFor(Strategy::march);
    StepControl control(plan);
    for (int step = 0; step < defaults::mostCrawled; ++step) {
        BOOST_TEST_REQUIRE((control.decide(met(1e-6, 10)) == Decision::accept));
    }
    BOOST_TEST((control.decide(met(1e-6, 10)) == Decision::giveUp));
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_AUTO_TEST_SUITE(order_control)

BOOST_AUTO_TEST_CASE(models_grow_that_use_more_than_their_share) {
    const std::vector<double> misses{0.2, 0.3, 0.9, 5};
    BOOST_TEST(modelsToGrow(misses, {false, false, false, false}, 4) == (std::vector<Index>{1, 2, 3}));
    BOOST_TEST(modelsToGrow(misses, {false, false, false, false}, 1) == (std::vector<Index>{3}));
    BOOST_TEST(modelsToGrow(misses, {false, false, true, false}, 4) == (std::vector<Index>{1, 3}));
}

BOOST_AUTO_TEST_CASE(none_grows_if_a_capped_one_misses_by_itself) {
    BOOST_TEST(modelsToGrow(std::vector{0.9, 5.0}, {false, true}, 2).empty());
}

BOOST_AUTO_TEST_CASE(a_states_error_counts_in_its_worst_measure) {
    const Criteria criteria{1, {}, {2, 10, 100}};
    BOOST_TEST(criteria.weigh({1, 0.1, 0.01}) == 2);
    BOOST_TEST(criteria.weigh({1, 0.1, 0.5}) == 50);
}

BOOST_AUTO_TEST_SUITE_END()
