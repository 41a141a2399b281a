// Which points are written, and pausing, going on and failing.

#include "transient/trace.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

Circuit lowPass(const Waveform& input) {
    Builder b(2);
    b.voltageSource(1, 0, input);
    b.resistor(1, 2, 1e3);
    b.capacitor(2, 0, 1e-9);
    return b.circuit;
}

bool holds(const Trace& trace, double time) {
    return std::ranges::any_of(trace.times, [&](double t) { return std::abs(t - time) <= 1e-14 * time; });
}

}  // namespace

BOOST_AUTO_TEST_SUITE(control)

BOOST_AUTO_TEST_CASE(the_grid_the_breakpoints_and_the_extra_times_are_written_from_the_start_time_on) {
    Analysis analysis = analysisOf(1e-6, 1.05e-5, {2});
    analysis.writeFrom = 2.2e-6;
    analysis.extraTimes = {7.77e-6, 1e-6, 1};
    for (const Strategy strategy : everyStrategy) {
        const Trace trace = traceOf(lowPass(pwl({0, 0, 1.5e-6, 1, 3.33e-6, 0})), analysis, {.strategy = strategy});
        BOOST_TEST(trace.times.front() == 2.2e-6);
        BOOST_TEST(trace.times.back() == 1.05e-5);
        BOOST_TEST((std::ranges::adjacent_find(trace.times, std::greater_equal()) == trace.times.end()));
        for (const double time : {3.2e-6, 3.33e-6, 7.77e-6, 1.02e-5}) {
            BOOST_TEST(holds(trace, time));
        }
    }
}

BOOST_AUTO_TEST_CASE(a_plain_grid_has_no_other_points) {
    Analysis analysis = analysisOf(1e-6, 1e-5, {2});
    analysis.plainGrid = true;
    for (const Strategy strategy : everyStrategy) {
        const Circuit circuit = lowPass(pulse(0, 1, 1e-8, 1e-8, 1e-8, 3e-8, 1.1e-7));
        BOOST_TEST(traceOf(circuit, analysis, {.strategy = strategy}).times.size() == 11);
    }
}

BOOST_AUTO_TEST_CASE(pausing_after_every_point_loses_none_and_repeats_none) {
    const Circuit circuit = lowPass(pwl({0, 0, 1e-6, 0, 1e-6, 1}));
    for (const Strategy strategy : everyStrategy) {
        Trace trace;
        Observer observer = trace.observer();
        observer.writePoint = [keep = observer.writePoint](double time, auto values) { return !keep(time, values); };
        Transient transient(circuit, analysisOf(1e-5, 1e-3, {2}), {.strategy = strategy});
        std::size_t calls = 1;
        for (; transient.advance(observer) == Progress::paused && calls < 1000; ++calls) {
        }
        BOOST_TEST(calls == trace.times.size());
        BOOST_TEST(trace.times.back() == 1e-3);
        BOOST_TEST((std::ranges::adjacent_find(trace.times, std::greater_equal()) == trace.times.end()));
        BOOST_TEST(trace.errorOf(0, [](double t) { return t > 1e-6 ? -std::expm1(1 - 1e6 * t) : 0; }) < 1e-9);
        for (int k = 0; k <= 100; ++k) {
            BOOST_TEST(holds(trace, k * 1e-5));
        }
    }
}

BOOST_AUTO_TEST_CASE(an_interrupted_run_goes_on_to_the_same_result) {
    const Circuit grid = loadedGrid(12, 3);
    const Analysis analysis = analysisOf(1e-11, 2e-9, {1, 144});
    for (const Strategy strategy : everyStrategy) {
        Trace trace;
        Observer observer = trace.observer();
        int asked = 0;
        observer.interrupted = [&] { return ++asked % 13 == 0; };
        Transient transient(grid, analysis, {.strategy = strategy});
        int pauses = 0;
        while (transient.advance(observer) == Progress::paused && ++pauses < 10'000) {
        }
        BOOST_TEST(pauses > 0);
        const Trace whole = traceOf(grid, analysis, {.strategy = strategy});
        BOOST_TEST_REQUIRE(trace.times.back() == 2e-9);
        BOOST_TEST(std::abs(trace.values.back()[1] - whole.values.back()[1]) < 1e-9);
    }
}

BOOST_AUTO_TEST_CASE(the_whole_solution_is_that_at_the_last_point) {
    Transient transient(lowPass(pwl({0, 2, 0, 3})), analysisOf(1e-7, 1e-6, {1}));
    BOOST_TEST(transient.solution()[1] == 2, boost::test_tools::tolerance(1e-12));
    Trace trace;
    transient.advance(trace.observer());
    const std::vector<double> last = transient.solution();
    BOOST_TEST(last[1] == 3 - std::exp(-1.0), boost::test_tools::tolerance(1e-9));
    BOOST_TEST(last[2] == -1e-3 * std::exp(-1.0), boost::test_tools::tolerance(1e-9));
}

BOOST_AUTO_TEST_CASE(a_run_with_nothing_to_probe_or_to_solve_still_writes_its_times) {
    for (const Strategy strategy : everyStrategy) {
        for (const Circuit& circuit : {lowPass(sine(0, 1, 1e5)), Circuit{}}) {
            BOOST_TEST(traceOf(circuit, analysisOf(1e-6, 1e-5, {}), {.strategy = strategy}).times.size() == 11);
        }
    }
}

BOOST_AUTO_TEST_CASE(runs_beyond_the_limits_are_refused_at_once) {
    BOOST_CHECK_THROW(traceOf(lowPass(pwl({0, 1})), analysisOf(1e-15, 1, {2})), Error);
    BOOST_CHECK_THROW(traceOf(lowPass(pulse(0, 1, 0, 1e-16, 1e-16, 1e-16, 1e-15)), analysisOf(1e-3, 1, {2})), Error);
    BOOST_CHECK_THROW(traceOf(lowPass(sine(0, 1, 1e12)), analysisOf(1e-3, 1, {1})), Declined);
}

BOOST_AUTO_TEST_CASE(waveforms_that_overflow_are_declined) {
    Builder b(1);
    b.capacitor(1, 0, 1e-9, 1);
    b.resistor(1, 0, -1e3);
    BOOST_CHECK_THROW(traceOf(b.circuit, analysisOf(1e-4, 1e-2, {1}, Start::elements)), Declined);
}

BOOST_AUTO_TEST_SUITE_END()
