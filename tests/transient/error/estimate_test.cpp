// The reported error beside the true one, on grids far too large for a basis to be exact.
// With --log_level=message, each run prints both.

#include <map>
#include <numbers>

#include "transient/simulation.hpp"
#include "transient/trace.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

/// A uniform square of links R + sL, with C and a leak at each node, under loads with random breakpoints. Its modes are
/// products of cosines, and that of the eigenvalue λ has the impedance (R + sL) / ((sC + leak) (R + sL) + λ).
struct UniformGrid {
    static constexpr int side = 24;
    static constexpr double farads = 1e-12;
    static constexpr double leak = 2e-3;
    static constexpr double stop = 2e-9;

    struct Load {
        int node;
        std::vector<double> points;
    };

    Builder builder{side * side};
    double ohms;
    double henries;
    std::vector<Load> loads;
    std::vector<int> probed;

    explicit UniformGrid(int seed) {
        Dice dice(seed);
        ohms = dice.logUniform(1, 30);
        henries = seed % 2 == 0 ? 0 : ohms * dice.logUniform(5e-12, 5e-11);
        for (int node = 1; node <= side * side; ++node) {
            builder.capacitor(node, 0, farads);
            builder.resistor(node, 0, 1 / leak);
            if (node % side != 0) {
                link(node, node + 1);
            }
            if (node + side <= side * side) {
                link(node, node + side);
            }
        }
        for (int k = 0; k < 3; ++k) {
            Load& load = loads.emplace_back(Load{dice.between(1, side * side), {0, 0}});
            for (int breakpoint = 1; breakpoint < 5; ++breakpoint) {
                load.points.insert(load.points.end(),
                                   {stop * (breakpoint + dice.uniform(-0.4, 0.4)) / 5, dice.uniform(0, 1)});
            }
            builder.currentSource(0, load.node, pwl(load.points));
            probed.insert(probed.end(), {load.node, dice.between(1, side * side)});
        }
    }

    void link(int from, int to) {
        const int middle = henries > 0 ? builder.node() : to;
        builder.resistor(from, middle, ohms);
        if (henries > 0) {
            builder.inductor(middle, to, henries);
        }
    }

    /// A mode's answer to a current of slope 1, by the residues of Z(s) exp(st) / s².
    [[nodiscard]] double ramp(double lambda, double time) const {
        const double a = farads * henries;
        const double b = farads * ohms + leak * henries;
        const double c = leak * ohms + lambda;
        const auto residue = [&](Complex pole) {
            return ((ohms + pole * henries) * std::exp(pole * time) / (pole * pole * (2 * a * pole + b))).real();
        };
        const Complex q = -(b + std::sqrt(Complex(b * b - 4 * a * c))) / 2.0;
        return ohms / c * time + (henries * c - ohms * b) / (c * c) + residue(c / q) + (a > 0 ? residue(q / a) : 0);
    }

    [[nodiscard]] double voltage(int node, double time) const {
        const auto wave = [](int mode, int place) {
            return std::sqrt((mode > 0 ? 2.0 : 1.0) / side) * std::cos(std::numbers::pi * mode * (place + 0.5) / side);
        };
        double sum = 0;
        for (int mode = 0; mode < side * side; ++mode) {
            const auto shape = [&](int at) {
                return wave(mode % side, (at - 1) % side) * wave(mode / side, (at - 1) / side);
            };
            const auto along = [](int k) { return 2 - 2 * std::cos(std::numbers::pi * k / side); };
            for (const auto& [where, points] : loads) {
                double slope = 0;
                for (std::size_t k = 0; k < points.size() && points[k] < time; k += 2) {
                    const double next =
                        k + 2 < points.size() ? (points[k + 3] - points[k + 1]) / (points[k + 2] - points[k]) : 0;
                    sum += shape(node) * shape(where) * (next - slope) *
                           ramp(along(mode % side) + along(mode / side), time - points[k]);
                    slope = next;
                }
            }
        }
        return sum;
    }
};

}  // namespace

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
                    BOOST_TEST((statistics.strategy == strategy || (grid.henries > 0 && statistics.strategy == Strategy::march)));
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
    ErrorWeights swings(problem);
    swings.expect(Vector::Constant(problem.probes(), 1e6));
    Stepper stepper(problem, plan, start, shifts, swings, statistics);
    BOOST_TEST(stepper.next().end == analysis.stop);
    BOOST_CHECK_EXCEPTION(stepper.finish(), Error, [](const Error& error) {
        return std::string(error.what()).find("moved less than expected") != std::string::npos;
    });
}

BOOST_AUTO_TEST_SUITE_END()
