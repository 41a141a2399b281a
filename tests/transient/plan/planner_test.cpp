#include <numeric>

#include "transient/trace.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

std::vector<int> firstNodes(int count) {
    std::vector<int> nodes(count);
    std::iota(nodes.begin(), nodes.end(), 1);
    return nodes;
}

/// The largest difference of two runs on a plain grid, in volts.
double differenceOf(const Trace& one, const Trace& other) {
    BOOST_TEST_REQUIRE(one.times == other.times);
    double worst = 0;
    for (std::size_t k = 0; k < one.times.size(); ++k) {
        for (std::size_t probe = 0; probe < one.values[k].size(); ++probe) {
            worst = std::max(worst, std::abs(one.values[k][probe] - other.values[k][probe]));
        }
    }
    return worst;
}

Analysis onPlainGrid(Analysis analysis) {
    analysis.plainGrid = true;
    return analysis;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(planner)

BOOST_AUTO_TEST_CASE(few_waveforms_are_superposed_and_a_longer_run_takes_hardly_more_solves) {
    const Circuit grid = loadedGrid(30, 2);
    const Statistics shorter = traceOf(grid, analysisOf(1e-11, 1e-8, firstNodes(5))).statistics;
    const Statistics longer = traceOf(grid, analysisOf(1e-11, 1e-7, firstNodes(5))).statistics;
    BOOST_TEST((shorter.strategy == Strategy::superpose));
    BOOST_TEST(shorter.factorizations == 2);  // and one of them for the operating point
    BOOST_TEST(shorter.solves < 100);
    BOOST_TEST(longer.solves < 2 * shorter.solves);
}

BOOST_AUTO_TEST_CASE(many_waveforms_and_few_probes_go_to_the_adjoint) {
    const Statistics statistics = traceOf(loadedGrid(30, 80), analysisOf(1e-11, 1e-8, {450, 900})).statistics;
    BOOST_TEST((statistics.strategy == Strategy::adjoint));
    BOOST_TEST(statistics.solves < 150);
}

BOOST_AUTO_TEST_CASE(a_small_budget_marches_to_the_same_result_and_none_is_an_error) {
    const Circuit grid = loadedGrid(30, 20);
    const Analysis analysis = onPlainGrid(analysisOf(1e-11, 1e-9, firstNodes(30)));
    const Trace roomy = traceOf(grid, analysis, {.strategy = Strategy::superpose});
    const Trace tight = traceOf(grid, analysis, {.strategy = Strategy::superpose, .memory = 6e5});
    BOOST_TEST((roomy.statistics.strategy == Strategy::superpose));
    BOOST_TEST((tight.statistics.strategy == Strategy::march));
    BOOST_TEST(differenceOf(roomy, tight) < 2 * Options{}.vntol);
    BOOST_CHECK_THROW(traceOf(grid, analysis, {.memory = 1e3}), Error);
}

BOOST_AUTO_TEST_CASE(threads_change_nothing_beyond_rounding) {
    const Circuit grid = loadedGrid(48, 11);
    const Analysis analysis = onPlainGrid(analysisOf(1e-11, 2e-9, {1, 1000, 2304}));
    for (const Strategy strategy : {Strategy::superpose, Strategy::adjoint}) {
        const Trace one = traceOf(grid, analysis, {.strategy = strategy, .threads = 1});
        const Trace three = traceOf(grid, analysis, {.strategy = strategy, .threads = 3});
        BOOST_TEST(one.statistics.solves == three.statistics.solves);
        BOOST_TEST(differenceOf(one, three) < 1e-12);
    }
}

BOOST_AUTO_TEST_SUITE_END()
