// The reported error beside the true one, on grids far too large for a basis to be exact.
// With --log_level=message, each run prints both.

#include <map>

#include "transient/run/linear_run.hpp"
#include "transient/trace.hpp"
#include "transient/uniform_grid.hpp"

using namespace mexp;
using namespace mexp::testing;

BOOST_AUTO_TEST_SUITE(error_estimate)

BOOST_AUTO_TEST_CASE(it_is_at_least_half_the_true_error_and_usually_within_a_hundred_times) {
    std::vector<double> ratios;
    for (int seed = 0; seed < 8; ++seed) {
        const UniformGrid grid(seed);
        Analysis analysis = analysisOf(UniformGrid::stop / 40, UniformGrid::stop, grid.probed);
        analysis.plainGrid = true;
        std::map<std::pair<std::size_t, double>, double> known;
        for (const Strategy strategy : everyStrategy) {
            for (const auto& [tolerance, solver] :
                 {std::pair(1e-3, SolverKind::automatic), {1e-5, SolverKind::automatic}, {1e-5, SolverKind::klu}}) {
                const Trace trace =
                    traceOf(grid.builder.circuit, analysis,
                            {.tolerance = tolerance, .strategy = strategy, .vntol = 1e-12, .solver = solver});
                double error = 0;
                for (std::size_t probe = 0; probe < grid.probed.size(); ++probe) {
                    error = std::max(error, trace.errorOf(probe, [&](double time) {
                        const auto [entry, isNew] = known.try_emplace({probe, time});
                        return entry->second = isNew ? grid.voltage(grid.probed[probe], time) : entry->second;
                    }));
                }
                const Statistics& statistics = trace.statistics;
                BOOST_TEST_CONTEXT("seed " << seed << ", " << summarize(statistics)) {
                    BOOST_TEST_MESSAGE(summarize(statistics) << "; true error " << error);
                    // Where the grid rings for long, no small model serves the whole run.
                    BOOST_TEST((statistics.strategy == strategy ||
                                (grid.henries > 0 && statistics.strategy == Strategy::march)));
                    BOOST_TEST(statistics.largestDimension < UniformGrid::side * UniformGrid::side / 2);
                    BOOST_TEST(statistics.estimatedError <= tolerance);
                    BOOST_TEST(error <= std::min(tolerance, 2 * statistics.estimatedError));
                }
                ratios.push_back(statistics.estimatedError / error);
            }
        }
    }
    std::ranges::sort(ratios);
    BOOST_TEST_MESSAGE("estimate over error: least " << ratios.front() << ", median " << ratios[ratios.size() / 2]);
    BOOST_TEST(ratios[ratios.size() / 2] < 100);
}

BOOST_AUTO_TEST_CASE(a_run_that_counted_on_larger_swings_ends_in_an_error) {
    const UniformGrid grid(0);
    const Analysis analysis = analysisOf(UniformGrid::stop / 40, UniformGrid::stop, grid.probed);
    Interruption interruption;
    Statistics statistics;
    std::atomic<std::uint64_t> solves = 0;
    const Problem problem(grid.builder.circuit, analysis, {.strategy = Strategy::superpose}, interruption);
    const Plan plan = makePlan(problem);
    const StartingPoint start = findStart(problem, solves);
    ShiftCache shifts(problem, plan, statistics, solves);
    Swings swings(problem.probes());
    Stepper stepper({problem, plan, start, shifts, swings, statistics},
                    Tolerance(problem).expecting(Vector::Constant(problem.probes(), 1e6)));
    BOOST_TEST(stepper.next().end == analysis.stop);
    BOOST_CHECK_EXCEPTION(reportFinalErrors(problem, {stepper.worstErrors(), Vector::Zero(problem.probes())},
                                            stepper.position().tolerance, statistics),
                          Error, [](const Error& error) {
                              return std::string(error.what()).find("moved less than expected") != std::string::npos;
                          });
}

BOOST_AUTO_TEST_SUITE_END()
