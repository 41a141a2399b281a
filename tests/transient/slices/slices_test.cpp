// The fixed step in slices, and envelopes, on grids with a closed form.

#include "transient/trace.hpp"
#include "transient/uniform_grid.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

constexpr int pieces = 14;

Options inSlices(int slices, double tolerance = 1e-5) {
    const Strategy strategy = slices > 1 ? Strategy::slices : Strategy::march;
    return {
        .tolerance = tolerance, .strategy = strategy, .vntol = 1e-12, .threads = 2, .slices = slices, .strict = true};
}

/// Watches the first two of the probed nodes.
Analysis watching(const UniformGrid& grid) {
    Analysis analysis = analysisOf(UniformGrid::stop / 16, UniformGrid::stop, grid.probed);
    analysis.watched = {analysis.probes[0], analysis.probes[1]};
    analysis.plainGrid = true;
    return analysis;
}

double distance(const std::vector<Envelope>& ones, const std::vector<Envelope>& others) {
    double worst = ones.size() == others.size() && !ones.empty() ? 0 : endless;
    for (std::size_t k = 0; k < ones.size() && worst < endless; ++k) {
        for (const auto field : {&Envelope::initial, &Envelope::min, &Envelope::max, &Envelope::mean}) {
            worst = std::max(worst, std::abs(ones[k].*field - others[k].*field));
        }
    }
    return worst / (others[0].max - others[0].min);
}

std::vector<Envelope> envelopesOf(const Circuit& circuit, const Analysis& analysis, const Options& options) {
    Trace trace;
    Transient transient(circuit, analysis, options);
    BOOST_TEST((transient.advance(trace.observer()) == Progress::done));
    BOOST_TEST((transient.statistics().slices > 0) == (options.slices > 1));
    return transient.envelopes();
}

const Options exactly{.tolerance = 1e-7, .strategy = Strategy::march, .vntol = 1e-12, .slices = 1};

}  // namespace

BOOST_AUTO_TEST_SUITE(slices)

BOOST_AUTO_TEST_CASE(the_points_are_the_closed_form_s_and_the_work_follows_the_tolerance) {
    for (const int seed : {0, 1, 2, 3}) {
        const UniformGrid grid(seed, pieces);
        Analysis analysis = watching(grid);
        analysis.watched.clear();
        std::uint64_t lastSolves = 0;
        for (const auto& [tolerance, count] : {std::pair(1e-2, 8), {1e-5, 8}, {1e-5, 13}}) {
            const Trace trace = traceOf(grid.builder.circuit, analysis, inSlices(count, tolerance));
            BOOST_TEST_CONTEXT("seed " << seed << ", " << summarize(trace.statistics)) {
                BOOST_TEST(trace.statistics.slices >= static_cast<unsigned>(count));
                BOOST_TEST(trace.statistics.estimatedError <= tolerance);
                for (const std::size_t probe : {0, 1}) {
                    BOOST_TEST(trace.errorOf(probe, [&](double time) {
                        return grid.voltage(grid.probed[probe], time);
                    }) <= tolerance);
                }
                BOOST_TEST((count > 8 || trace.statistics.solves > lastSolves));
            }
            lastSolves = trace.statistics.solves;
        }
    }
}

BOOST_AUTO_TEST_CASE(each_extreme_is_met_at_its_time_and_passed_at_no_other) {
    for (const auto& [seed, count] : {std::pair(0, 1), {0, 8}, {1, 1}, {3, 11}}) {
        const UniformGrid grid(seed, pieces);
        const Envelope found = envelopesOf(grid.builder.circuit, watching(grid), inSlices(count))[0];
        const auto truth = [&](double time) { return grid.voltage(grid.probed[0], time); };
        const double allowed = 1e-5 * (found.max - found.min);
        BOOST_TEST(std::abs(truth(found.maxTime) - found.max) <= allowed);
        BOOST_TEST(std::abs(truth(found.minTime) - found.min) <= allowed);
        for (const double offset : {1e-14, 1e-13, 1e-12, 1e-11, 1e-10}) {
            BOOST_TEST(truth(found.maxTime - offset) <= found.max + allowed);
            BOOST_TEST(truth(std::min(UniformGrid::stop, found.maxTime + offset)) <= found.max + allowed);
        }
    }
}

BOOST_AUTO_TEST_CASE(several_rounds_a_late_first_point_and_a_charged_start_change_nothing) {
    UniformGrid grid(3, 60);
    grid.builder.capacitor(grid.probed[1], 0, 5e-12, 3);
    for (const auto& [from, start] :
         {std::pair(0.0, Start::operatingPoint), {0.45, Start::elements}, {0.0, Start::elements}}) {
        Analysis analysis = watching(grid);
        analysis.writeFrom = from * UniformGrid::stop;
        analysis.start = start;
        BOOST_TEST(distance(envelopesOf(grid.builder.circuit, analysis, inSlices(2)),
                            envelopesOf(grid.builder.circuit, analysis, exactly)) < 1e-5);
    }
}

BOOST_AUTO_TEST_CASE(at_a_pause_within_a_round_the_envelopes_end_at_the_last_point) {
    const UniformGrid grid(0, pieces);
    Analysis analysis = watching(grid);
    Transient transient(grid.builder.circuit, analysis, inSlices(8));
    double last = 0;
    const auto untilThird = [&](double time, std::span<const double> /*values*/) {
        return (last = time) < 0.3 * UniformGrid::stop;
    };
    BOOST_TEST((transient.advance({untilThird, {}}) == Progress::paused));
    const std::vector<Envelope> early = transient.envelopes();
    Trace rest;
    BOOST_TEST((transient.advance(rest.observer()) == Progress::done));
    BOOST_TEST(distance(transient.envelopes(), envelopesOf(grid.builder.circuit, analysis, exactly)) < 1e-5);
    analysis.stop = last;
    BOOST_TEST(distance(early, envelopesOf(grid.builder.circuit, analysis, exactly)) < 1e-5);
}

BOOST_AUTO_TEST_CASE(interruptions_lose_no_more_than_a_step_and_progress_comes_before_the_points) {
    const UniformGrid grid(0, pieces);
    const Analysis analysis = watching(grid);
    const Trace whole = traceOf(grid.builder.circuit, analysis, inSlices(8));
    Transient transient(grid.builder.circuit, analysis, inSlices(8));
    Trace trace;
    Observer observer = trace.observer();
    int asked = 0;
    observer.interrupted = [&] { return ++asked % 250 == 0; };
    std::vector<double> shares;
    std::size_t beforePoints = 0;
    observer.reportProgress = [&](double share) {
        shares.push_back(share);
        beforePoints += trace.times.empty() ? 1 : 0;
    };
    int calls = 1;
    for (; transient.advance(observer) == Progress::paused && calls < 100; ++calls) {
    }
    BOOST_TEST((calls > 2 && calls < 100));
    BOOST_TEST(transient.statistics().solves < whole.statistics.solves + whole.statistics.solves / 20);
    BOOST_TEST_REQUIRE(trace.times == whole.times);
    BOOST_TEST(trace.errorOf(0, [&](double time) { return grid.voltage(grid.probed[0], time); }) <= 1e-5);
    BOOST_TEST(std::ranges::is_sorted(shares));
    BOOST_TEST(beforePoints >= 6U);
    BOOST_TEST(shares.back() > 0.99);
}

BOOST_AUTO_TEST_CASE(a_node_that_balances_two_loud_ones_stays_within_its_floor) {
    // Two ladders of the same time constants, at different impedances, are driven to opposite voltages.
    constexpr int sections = 40;
    Builder builder(2 * sections + 1);
    Dice dice(5);
    std::vector<double> points{0, 0};
    for (int k = 1; k < 40; ++k) {
        points.insert(points.end(), {k * 1e-9, dice.uniform(-1, 1)});
    }
    for (const auto& [first, ohms] : {std::pair(2, 100.0), {2 + sections, 300.0}}) {
        std::vector<double> own = points;
        for (std::size_t k = 1; k < own.size(); k += 2) {
            own[k] *= (first == 2 ? 1e3 : -1e3) / ohms;
        }
        builder.currentSource(0, first, pwl(own));
        for (int node = first; node < first + sections; ++node) {
            builder.capacitor(node, 0, 1e-10 / ohms);
            builder.resistor(node, node + 1 < first + sections ? node + 1 : 0, ohms);
        }
        builder.resistor(first + 1, 1, 3e4);
    }
    builder.resistor(3, 0, 1.5e4);  // so that the first leaks three times as much, too
    Options options = inSlices(8);
    options.vntol = 1e-8;
    const Trace trace = traceOf(builder.circuit, analysisOf(1e-9, 4e-8, {1, 2}), options);
    double balanced = 0;
    double loud = 0;
    for (const std::vector<double>& values : trace.values) {
        balanced = std::max(balanced, std::abs(values[0]));
        loud = std::max(loud, values[1]);
    }
    BOOST_TEST(trace.statistics.slices > 0U);
    BOOST_TEST(loud > 500);
    BOOST_TEST(balanced <= options.vntol);
}

BOOST_AUTO_TEST_CASE(a_forced_march_with_slices_still_meets_the_tolerance) {
    for (const int seed : {0, 1}) {
        const UniformGrid grid(seed, pieces);
        const Trace trace =
            traceOf(grid.builder.circuit, watching(grid), {.strategy = Strategy::march, .vntol = 1e-12, .slices = 8});
        BOOST_TEST(trace.statistics.caveat.empty());
        BOOST_TEST(trace.errorOf(0, [&](double time) { return grid.voltage(grid.probed[0], time); }) <= 1e-5);
    }
}

BOOST_AUTO_TEST_CASE(the_solves_do_not_go_with_the_breakpoints_and_the_stated_error_is_true) {
    for (const int seed : {0, 1, 3}) {
        std::vector<std::uint64_t> solves;
        for (const int count : {3, 48}) {
            const UniformGrid grid(seed, 100, count);
            Analysis analysis = analysisOf(UniformGrid::stop / 16, UniformGrid::stop, {grid.probed[0]});
            analysis.plainGrid = true;
            const Trace trace =
                traceOf(grid.builder.circuit, analysis, {.tolerance = 0.1, .strategy = Strategy::slices});
            const double error = trace.errorOf(0, [&](double time) { return grid.voltage(grid.probed[0], time); });
            BOOST_TEST(error <= trace.statistics.estimatedError);
            solves.push_back(trace.statistics.solves);
        }
        BOOST_TEST(solves[1] < 4 * solves[0]);
    }
}

BOOST_AUTO_TEST_CASE(a_pulse_whose_corners_lie_within_steps_leaves_its_whole_charge) {
    // Over 10 s the resistor takes 1e-9 of it.
    const double end = std::numbers::e;
    Builder builder(1);
    builder.capacitor(1, 0, 1);
    builder.resistor(1, 0, 1e10);
    builder.currentSource(0, 1, pwl({0, 0, std::numbers::egamma, 0, std::numbers::sqrt2, 1, end, 0}));
    const Trace trace = traceOf(builder.circuit, analysisOf(1, 10, {1}),
                                {.tolerance = 0.1, .strategy = Strategy::slices, .reltol = 0.1});
    BOOST_TEST(trace.statistics.slices > 0U);
    BOOST_TEST(trace.values.back()[0] == (end - std::numbers::egamma) / 2, boost::test_tools::tolerance(1e-8));
}

BOOST_AUTO_TEST_CASE(a_sine_grows_in_an_active_circuit_as_its_closed_form_does) {
    // v' = v + sin 5t
    Builder builder(1);
    builder.capacitor(1, 0, 1);
    builder.resistor(1, 0, 1);
    builder.controlled(ElementKind::vccs, 0, 1, 1, 0, 2);
    builder.currentSource(0, 1, sine(0, 1, 2.5 / std::numbers::pi));
    const Trace trace = traceOf(builder.circuit, analysisOf(0.1, 6, {1}), inSlices(8));
    BOOST_TEST(trace.statistics.slices > 0U);
    BOOST_TEST(trace.errorOf(0, [](double t) {
        return (5 * std::exp(t) - 5 * std::cos(5 * t) - std::sin(5 * t)) / 26;
    }) <= trace.statistics.estimatedError);
    BOOST_TEST(trace.statistics.estimatedError <= 1e-5);
}

BOOST_AUTO_TEST_CASE(ringing_that_leaves_no_jump_is_in_the_stated_error) {
    // Each corner of a triangle adds sin ωt to a lossless tank, in step with the others. The first ω is resolved, and
    // goes out of phase. The last is too fast for either pass.
    for (const int turns : {1, 7, 101}) {
        const double omega = turns * std::numbers::pi;
        Builder builder(2);
        builder.voltageSource(1, 0, pwl({0, 0, 1, 1, 2, 0}, 0, 0));
        builder.inductor(1, 2, 1 / omega);
        builder.capacitor(2, 0, 1 / omega);
        Analysis analysis = analysisOf(0.125, 40, {2});
        analysis.extraTimes = {39 + 0.5 / turns};
        const Trace trace =
            traceOf(builder.circuit, analysis, {.tolerance = 0.1, .strategy = Strategy::slices, .reltol = 0.1});
        const auto truth = [&](double t) {
            return 1 - std::abs(std::fmod(t, 2) - 1) - (2 * std::floor(t) + 1) * std::sin(omega * t) / omega;
        };
        BOOST_TEST(trace.errorOf(0, truth) <= trace.statistics.estimatedError,
                   turns << ": " << summarize(trace.statistics));
    }
}

BOOST_AUTO_TEST_SUITE_END()
