#pragma once

#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <functional>

#include "mexp/transient.hpp"
#include "reference/builder.hpp"

namespace mexp::testing {

inline constexpr std::array everyStrategy{Strategy::march, Strategy::superpose, Strategy::adjoint};

/// What a run wrote.
struct Trace {
    std::vector<double> times;
    std::vector<std::vector<double>> values;
    Statistics statistics;

    Observer observer() {
        return {[this](double time, std::span<const double> row) {
                    times.push_back(time);
                    values.emplace_back(row.begin(), row.end());
                    return true;
                },
                {}};
    }

    /// The largest error of a probe as a share of its true swing.
    [[nodiscard]] double errorOf(std::size_t probe, const std::function<double(double)>& truth) const {
        double low = endless;
        double high = -endless;
        double worst = times.empty() ? endless : 0;
        for (std::size_t k = 0; k < times.size(); ++k) {
            const double expected = truth(times[k]);
            const double error = std::abs(values[k][probe] - expected);
            low = std::min(low, expected);
            high = std::max(high, expected);
            worst = std::isnan(error) ? endless : std::max(worst, error);
        }
        return worst / (high - low);
    }
};

inline Analysis analysisOf(double step, double stop, const std::vector<int>& unknowns,
                           Start start = Start::operatingPoint) {
    Analysis analysis;
    analysis.step = step;
    analysis.stop = stop;
    analysis.start = start;
    for (const int number : unknowns) {
        analysis.probes.push_back({ProbeKind::unknown, number});
    }
    return analysis;
}

inline Trace traceOf(const Circuit& circuit, const Analysis& analysis, const Options& options = {}) {
    Trace trace;
    Transient transient(circuit, analysis, options);
    BOOST_TEST((transient.advance(trace.observer()) == Progress::done));
    trace.statistics = transient.statistics();
    return trace;
}

/// A square of resistors with a capacitor on each node, a supply at node 1, and pulsed loads of so many timings.
inline Circuit loadedGrid(int side, int timings) {
    Builder grid(side * side);
    Dice dice(7);
    for (int node = 1; node <= side * side; ++node) {
        grid.capacitor(node, 0, dice.uniform(1e-12, 3e-12));
        if (node % side != 0) {
            grid.resistor(node, node + 1, dice.uniform(0.5, 2));
        }
        if (node + side <= side * side) {
            grid.resistor(node, node + side, dice.uniform(0.5, 2));
        }
    }
    const int supply = grid.node();
    grid.voltageSource(supply, 0, 1);
    grid.resistor(supply, 1, 0.1);
    for (int load = 0; load < std::max(timings, side); ++load) {
        const double delay = 1e-11 * (1 + load % timings);
        grid.currentSource(dice.between(1, side * side), 0, pulse(0, 1e-3, delay, 1e-10, 1e-10, 2e-10, 1e-9));
    }
    return grid.circuit;
}

}  // namespace mexp::testing
