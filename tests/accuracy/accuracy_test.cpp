// Random circuits against the reference. MEXP_SEEDS multiplies their number, and MEXP_FIRST_SEED picks other ones.
// With --log_level=message, each test prints its worst error.

#include <algorithm>
#include <array>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <cstdlib>
#include <stdexcept>
#include <string>

#include "mexp/transient.hpp"
#include "reference/random_circuit.hpp"
#include "reference/reference.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

constexpr std::array strategies{Strategy::automatic, Strategy::march, Strategy::superpose, Strategy::adjoint};
constexpr std::array tolerances{1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8};

/// In place of vntol and abstol: for a probe that hardly moves, nothing is left but the rounding of the circuit's
/// other values, which lie between 1e-3 and 1e3.
constexpr double absoluteFloor = 1e-11;

int setting(const char* name, int fallback) {
    const char* text = std::getenv(name);
    return text != nullptr ? std::stoi(text) : fallback;
}

struct Written {
    std::string label;
    Options options;
    std::vector<double> times;
    Table values;
    SolverKind solver = SolverKind::automatic;  ///< The one that ran.
    bool ranAsAsked = true;                     ///< A strategy whose bases do not converge gives way to a march.
};

/// A run that throws fails the test, and has no points.
Written simulate(const Problem& problem, int seed, Strategy strategy, double tolerance,
                 SolverKind solver = SolverKind::automatic) {
    Written written;
    written.label = "seed " + std::to_string(seed) + ", strategy " + std::to_string(static_cast<int>(strategy)) +
                    ", tolerance 1e" + std::to_string(std::lround(std::log10(tolerance)));
    written.options.strategy = strategy;
    written.options.tolerance = tolerance;
    written.options.solver = solver;
    written.label += solver == SolverKind::klu ? ", KLU" : "";
    written.options.vntol = written.options.abstol = absoluteFloor;
    Observer observer;
    observer.writePoint = [&](double time, std::span<const double> values) {
        written.times.push_back(time);
        written.values.emplace_back(values.begin(), values.end());
        return true;
    };
    try {
        Transient transient(problem.circuit, problem.analysis, written.options);
        transient.advance(observer);
        written.ranAsAsked = strategy == Strategy::automatic || transient.statistics().strategy == strategy;
        written.solver = transient.statistics().solver;
        BOOST_TEST_REQUIRE(!written.times.empty());
        BOOST_TEST(written.times.back() == problem.analysis.stop);
        BOOST_TEST((std::ranges::adjacent_find(written.times, std::greater_equal()) == written.times.end()));
    } catch (const Error& error) {
        BOOST_ERROR(written.label << ": " << error.what());
        written.times.clear();
    }
    return written;
}

/// The reference at the times of several runs, from one solution.
class Truth {
public:
    Truth(const Problem& problem, const std::vector<Written>& runs, Precision precision) {
        for (const Written& run : runs) {
            times_.insert(times_.end(), run.times.begin(), run.times.end());
        }
        std::ranges::sort(times_);
        times_.erase(std::unique(times_.begin(), times_.end()), times_.end());
        table_ = solveReference(problem.circuit, problem.analysis, times_, precision);
    }

    struct Miss {
        double ratio = 0;  ///< The error over what is allowed.
        std::size_t probe = 0;
        double time = 0;
    };

    [[nodiscard]] Miss worstOf(const Written& run, double share) const {
        Miss worst;
        for (std::size_t probe = 0; !run.times.empty() && probe < run.values[0].size(); ++probe) {
            const auto [low, high] = std::ranges::minmax(run.times, {}, [&](double time) { return at(time, probe); });
            const double allowed = std::max(share * (at(high, probe) - at(low, probe)), absoluteFloor);
            for (std::size_t k = 0; k < run.times.size(); ++k) {
                const double error = std::abs(run.values[k][probe] - at(run.times[k], probe));
                const double ratio = std::isnan(error) ? endless : error / allowed;
                worst = ratio > worst.ratio ? Miss{ratio, probe, run.times[k]} : worst;
            }
        }
        return worst;
    }

private:
    [[nodiscard]] double at(double time, std::size_t probe) const {
        return table_[std::ranges::lower_bound(times_, time) - times_.begin()][probe];
    }

    std::vector<double> times_;
    Table table_;
};

/// Returns the worst ratio of error to tolerance. No run fails on the word of the quicker reference alone.
double judge(const Problem& problem, const std::vector<Written>& runs, double Options::*share) {
    const auto worstBy = [&](const Truth& truth) {
        double worst = 0;
        for (const Written& run : runs) {
            worst = std::max(worst, truth.worstOf(run, run.options.*share).ratio);
        }
        return worst;
    };
    try {
        if (const double worst = worstBy(Truth(problem, runs, Precision::extended)); worst <= 1) {
            return worst;
        }
    } catch (const std::runtime_error& error) {
        BOOST_TEST_MESSAGE("in 80 bits, " << error.what());
    }
    const Truth truth(problem, runs, Precision::quadruple);
    for (const Written& run : runs) {
        const auto [ratio, probe, time] = truth.worstOf(run, run.options.*share);
        BOOST_TEST(ratio <= 1, run.label << ": probe " << probe << " is off by " << ratio << " tolerances at "
                                         << time / problem.analysis.stop << " of the run");
    }
    return worstBy(truth);
}

/// Calls check(problem, seed), which returns its worst ratio, for `count` seeds times the setting.
template <typename Check>
void forSeeds(int count, const Recipe& recipe, Check check) {
    const int first = setting("MEXP_FIRST_SEED", 0);
    count = std::max(count * setting("MEXP_SEEDS", 1), 1);
    double worst = 0;
    for (int seed = first; seed < first + count; ++seed) {
        worst = std::max(worst, check(randomProblem(seed, recipe), seed));
    }
    BOOST_TEST_MESSAGE(boost::unit_test::framework::current_test_case().p_name.get()
                       << ": " << count << " circuits, worst error " << worst << " tolerances");
}

/// Each circuit runs under every strategy at two tolerances, a loose and a tight one, which turn with the seed.
/// A run that took the symmetric solver is made again under KLU. Returns how many did.
int expectWithinTolerance(int count, const Recipe& recipe) {
    int symmetric = 0;
    std::ptrdiff_t total = 0;
    std::ptrdiff_t asAsked = 0;
    forSeeds(count, recipe, [&](const Problem& problem, int seed) {
        std::vector<Written> runs;
        for (const Strategy strategy : strategies) {
            const std::size_t loose = (seed + static_cast<std::size_t>(strategy)) % 3;
            for (const double tolerance : {tolerances[loose], tolerances[loose + 3]}) {
                runs.push_back(simulate(problem, seed, strategy, tolerance));
                if (runs.back().solver != SolverKind::klu) {
                    ++symmetric;
                    runs.push_back(simulate(problem, seed, strategy, tolerance, SolverKind::klu));
                    BOOST_TEST((runs.back().solver == SolverKind::klu));
                }
            }
        }
        total += std::ssize(runs);
        asAsked += std::ranges::count_if(runs, &Written::ranAsAsked);
        return judge(problem, runs, &Options::tolerance);
    });
    BOOST_TEST(asAsked == total);
    return symmetric;
}

/// The same run as a plot shows it at three more times in each interval. Intervals so short that they may stand
/// for a vertical edge are left out.
Written interpolated(const Written& run, const Analysis& analysis) {
    Written lines{run.label, run.options, {}, {}};
    for (std::size_t k = 0; k < run.times.size(); ++k) {
        const double length = k == 0 ? 0 : run.times[k] - run.times[k - 1];
        for (int quarter = 1; quarter < 4 && length > 1e-2 * analysis.step; ++quarter) {
            lines.times.push_back(run.times[k - 1] + length * quarter / 4);
            std::vector<double>& row = lines.values.emplace_back(run.values[k]);
            for (std::size_t probe = 0; probe < row.size(); ++probe) {
                row[probe] = std::lerp(run.values[k - 1][probe], row[probe], quarter / 4.0);
            }
        }
        lines.times.push_back(run.times[k]);
        lines.values.push_back(run.values[k]);
    }
    return lines;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(accuracy)

BOOST_AUTO_TEST_CASE(small_rlck_circuits_are_within_tolerance) {
    expectWithinTolerance(30, {});
}

BOOST_AUTO_TEST_CASE(mid_sized_rlck_circuits_are_within_tolerance) {
    BOOST_TEST(expectWithinTolerance(6, {.leastStates = 60, .mostStates = 200}) > 0);
}

BOOST_AUTO_TEST_CASE(controlled_sources_are_within_tolerance) {
    expectWithinTolerance(12, {.controlledSources = true});
}

BOOST_AUTO_TEST_CASE(smooth_waveforms_are_within_tolerance) {
    expectWithinTolerance(12, {.smoothWaveforms = true});
}

BOOST_AUTO_TEST_CASE(initial_conditions_are_within_tolerance) {
    expectWithinTolerance(12, {.initialConditions = true});
}

BOOST_AUTO_TEST_CASE(element_currents_are_within_tolerance) {
    expectWithinTolerance(12, {.elementProbes = true});
}

BOOST_AUTO_TEST_CASE(circuits_just_too_large_to_be_exact_are_within_tolerance) {
    expectWithinTolerance(12,
                          {.leastStates = 50, .mostStates = 70, .smoothWaveforms = true, .initialConditions = true});
}

BOOST_AUTO_TEST_CASE(mid_sized_circuits_with_everything_are_within_tolerance) {
    expectWithinTolerance(3, {60, 120, true, true, true, true});
}

BOOST_AUTO_TEST_CASE(straight_lines_between_points_are_within_reltol) {
    forSeeds(24, {.mostStates = 15, .initialConditions = true}, [](Problem problem, int seed) {
        problem.analysis.step = problem.analysis.stop / 10;
        const Written run = simulate(problem, seed, strategies[seed % strategies.size()], Options{}.tolerance);
        return judge(problem, {interpolated(run, problem.analysis)}, &Options::reltol);
    });
}

BOOST_AUTO_TEST_SUITE_END()
