#include "system/fixture.hpp"
#include "transient/tolerance/relaxation.hpp"
#include "transient/tolerance/report.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace mexp::testing {

enum : Index { loudVolts, quietVolts, loudAmps, quietAmps, loudWatched, quietWatched };

/// A large circuit that can ring, with a loud and a quiet probe of each sort, of which these swings have been seen.
struct Probed : Bench {
    const Vector ranges{{10, 1, 2, 1e-3, 4, 0.5}};
    Swings seen{ranges.size()};

    Probed() {
        for (int k = 0; k <= resolvableStates; ++k) {
            capacitor(node(), 0, 1);
        }
        inductor(1, 2, 1);
        analysis.probes = {{ProbeKind::unknown, 1},
                           {ProbeKind::unknown, 2},
                           {ProbeKind::elementCurrent, 0},
                           {ProbeKind::elementCurrent, 1}};
        analysis.watched = {{ProbeKind::unknown, 3}, {ProbeKind::unknown, 4}};
        seen.include(Vector::Constant(ranges.size(), 1));
        seen.include(Vector(1 + ranges.array()));
    }
};

/// Models that have stalled with this error at the quiet current.
Miss stalledAt(double amps) {
    return {true, true, [amps](const Tolerance& tolerance) { return tolerance.allowedErrors()(quietAmps) >= amps; }};
}

}  // namespace mexp::testing

BOOST_FIXTURE_TEST_SUITE(tolerances, Probed, *boost::unit_test::tolerance(1e-9))

BOOST_AUTO_TEST_CASE(a_written_probe_goes_by_its_own_swing_and_a_watched_one_by_the_largest) {
    const mexp::Problem made = problem();
    const Tolerance tolerance = Tolerance(made).given(seen);
    BOOST_TEST(tolerance.allowedErrors().isApprox(1e-5 * Vector{{10, 1, 2, 1e-3, 4, 4}}));
    BOOST_TEST(tolerance.limitErrors().isApprox(1e-3 * Vector{{10, 10, 2, 2, 10, 10}}));
    BOOST_TEST(tolerance.lineWeights()(quietVolts) == 1e3);
}

BOOST_AUTO_TEST_CASE(a_probe_that_has_not_moved_gets_vntol_or_abstol_or_the_rounding_of_its_terms) {
    const mexp::Problem made = problem();
    BOOST_TEST(Tolerance(made).allowedErrors()(loudVolts) == 1e-6);
    BOOST_TEST(Tolerance(made).allowedErrors()(loudAmps) == 1e-12);
    seen.includeTerms(Vector::Constant(ranges.size(), 1e9));
    BOOST_TEST(Tolerance(made).given(seen).allowedErrors()(quietVolts) == 1e-3);
    BOOST_TEST(Tolerance(made).given(seen).withoutNoise().allowedErrors()(quietVolts) == 1e-5);
    options.tolerance = 1e-7;
    BOOST_TEST(Tolerance(problem()).allowedErrors()(loudVolts) == 1e-8);
}

BOOST_AUTO_TEST_CASE(nothing_that_is_made_from_one_or_seen_later_changes_it) {
    const mexp::Problem made = problem();
    const Tolerance tolerance = Tolerance(made).given(seen);
    const Vector before = tolerance.allowedErrors();
    seen.include(100 * ranges);
    for (const Tolerance& other : {tolerance.given(seen), tolerance.expecting(3 * ranges), tolerance.relaxedTo(1e-4)}) {
        BOOST_TEST(other.allowedErrors()(loudAmps) > before(loudAmps));
        BOOST_TEST((tolerance.allowedErrors() == before));
    }
}

BOOST_AUTO_TEST_CASE(an_expected_swing_counts_for_points_but_not_for_lines_or_extremes_and_not_at_the_end) {
    const mexp::Problem made = problem();
    const Tolerance tolerance = Tolerance(made).expecting(3 * ranges).expecting(2 * ranges).given(seen);
    BOOST_TEST(tolerance.allowedErrors()(quietVolts) == 3e-5);
    BOOST_TEST(tolerance.lineWeights()(quietVolts) == 1e3);
    BOOST_TEST(tolerance.watchedWeights()(0) == 1 / 4e-5);
    BOOST_TEST(tolerance.expectingNoMore().allowedErrors()(quietVolts) == 1e-5);
}

BOOST_AUTO_TEST_CASE(it_is_relaxed_for_saved_voltages_only_beyond_reltol_and_behind_switches) {
    const mexp::Problem plain = problem();
    const mexp::Problem switched = problem({.stages = 2});
    BOOST_TEST(Tolerance(switched).given(seen).relaxedTo(1e-3).allowedErrors().isApprox(
        Vector{{1e-4, 1e-5, 2e-3, 2e-3, 1e-2, 1e-2}}));
    BOOST_TEST(Tolerance(plain).given(seen).relaxedTo(2e-3).allowedErrors()(quietVolts) == 1e-5);
    BOOST_TEST(Tolerance(switched).given(seen).relaxedTo(2e-3).allowedErrors()(quietVolts) == 2e-2);
}

BOOST_AUTO_TEST_CASE(it_yields_by_the_least_decade_that_helps_and_only_once_the_error_has_stalled) {
    const mexp::Problem made = problem();
    const Tolerance tolerance = Tolerance(made).given(seen);
    const Leeway leeway = leewayOf(made, true, true);
    for (const auto& [amps, share] : {std::pair(1e-7, 1e-6), {3e-5, 1e-4}, {1.0, 1e-3}}) {
        BOOST_TEST(relaxed(made, tolerance, leeway, stalledAt(amps)).value().relaxation() == share);
    }
    BOOST_TEST(!relaxed(made, tolerance.relaxedTo(1e-3), leeway, stalledAt(1)));
    BOOST_TEST(!relaxed(made, tolerance, leeway, {false, true, stalledAt(1e-7).wouldMeet}));
    BOOST_TEST(!relaxed(made, tolerance, Leeway(), stalledAt(1e-7)));
}

BOOST_AUTO_TEST_CASE(behind_switches_it_goes_on_to_32_reltol_unless_it_is_strict) {
    const mexp::Problem made = problem({.stages = 2});
    Tolerance tolerance = Tolerance(made).given(seen);
    const Miss miss{false, true, {}};
    BOOST_TEST(!relaxed(made, tolerance, leewayOf(made, true, false), miss));
    BOOST_TEST(!relaxed(made, tolerance, leewayOf(made, true, true), Miss()));
    for (const double share : {2e-3, 8e-3, 32e-3}) {
        tolerance = relaxed(made, tolerance, leewayOf(made, true, true), miss).value();
        BOOST_TEST(tolerance.relaxation() == share);
    }
    BOOST_TEST(!relaxed(made, tolerance, leewayOf(made, true, true), miss));
    options.strict = true;
    BOOST_TEST(!leewayOf(problem({.stages = 2}), true, true).maySkipRinging);
}

BOOST_AUTO_TEST_CASE(a_small_circuit_has_no_leeway) {
    circuit.elements.resize(resolvableStates);
    const Leeway leeway = leewayOf(problem(), true, true);
    BOOST_TEST(!(leeway.ofModels || leeway.ofSlices || leeway.mayWarn));
}

BOOST_AUTO_TEST_CASE(a_current_s_miss_is_stated_and_a_saved_voltage_s_is_warned_of) {
    const auto reportOf = [&](Index probe, double error) {
        const mexp::Problem made = problem();
        Statistics statistics;
        reportFinalErrors(made, {Vector::Zero(ranges.size()), error * Vector::Unit(ranges.size(), probe)},
                          Tolerance(made).given(seen), statistics);
        return statistics;
    };
    BOOST_TEST(reportOf(quietVolts, 5e-6).estimatedError == 5e-6);
    BOOST_TEST(reportOf(quietVolts, 5e-6).caveat.empty());
    BOOST_TEST(reportOf(quietVolts, 2e-5).caveat.find("of its swing") != std::string::npos);
    BOOST_TEST(reportOf(quietAmps, 1e-4).caveat.empty());
    BOOST_TEST(reportOf(quietAmps, 1e-4).currentFloor == 1e-4, boost::test_tools::tolerance(1e-3));
    BOOST_TEST(reportOf(quietAmps, 3e-3).caveat.find("of the largest swing") != std::string::npos);
    options.strict = true;
    BOOST_CHECK_THROW(reportOf(quietVolts, 2e-5), Error);
}

BOOST_AUTO_TEST_SUITE_END()
