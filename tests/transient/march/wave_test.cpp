// Lossless ladders, which no small basis can carry through a run.

#include <numbers>

#include "transient/trace.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

/// An open-ended LC ladder with a triangle of current into its first node. Its modes are cosines.
struct Ladder {
    static constexpr double henries = 2.5e-10;
    static constexpr double farads = 1e-13;
    static constexpr double edge = 5e-11;
    int nodes;

    [[nodiscard]] static Waveform triangle() { return pwl({0, 0, edge, 1, 2 * edge, 0}); }

    [[nodiscard]] Builder build() const {
        Builder b(nodes);
        for (int node = 1; node <= nodes; ++node) {
            b.capacitor(node, 0, farads);
            if (node < nodes) {
                b.inductor(node, node + 1, henries);
            }
        }
        b.currentSource(0, 1, triangle(), 0.02);
        return b;
    }

    [[nodiscard]] double underRamp(int node, double t) const {
        double sum = t * t / 2;
        for (int k = 1; k < nodes; ++k) {
            const double angle = std::numbers::pi * k / nodes;
            const double omega = 2 * std::sin(angle / 2) / std::sqrt(henries * farads);
            sum +=
                2 * std::cos(angle / 2) * std::cos(angle * (node - 0.5)) * (1 - std::cos(omega * t)) / (omega * omega);
        }
        return t > 0 ? sum / (nodes * farads) : 0;
    }

    [[nodiscard]] std::function<double(double)> voltage(int node) const {
        return [*this, node](double t) {
            return 0.02 / edge * (underRamp(node, t) - 2 * underRamp(node, t - edge) + underRamp(node, t - 2 * edge));
        };
    }
};

}  // namespace

BOOST_AUTO_TEST_SUITE(waves)

BOOST_AUTO_TEST_CASE(a_long_line_is_marched_in_steps_with_capped_bases) {
    const Ladder ladder{300};
    const Trace trace = traceOf(ladder.build().circuit, analysisOf(1e-11, 4e-9, {1, 150, 300}));
    BOOST_TEST((trace.statistics.strategy == Strategy::march));
    BOOST_TEST(trace.statistics.largestDimension < 70);
    BOOST_TEST(trace.errorOf(0, ladder.voltage(1)) < 1e-5);
    BOOST_TEST(trace.errorOf(1, ladder.voltage(150)) < 1e-5);
    BOOST_TEST(trace.errorOf(2, ladder.voltage(300)) < 1e-5);
}

/// Small bases all agree that nothing reaches the far end, and next to the millifarad the line holds no energy.
BOOST_AUTO_TEST_CASE(a_line_beside_a_huge_capacitor_is_not_overlooked) {
    const Ladder ladder{200};
    Builder b = ladder.build();
    const int bank = b.node();
    b.capacitor(bank, 0, 1e-3);
    b.currentSource(0, bank, Ladder::triangle(), 2e7);
    for (const Strategy strategy : everyStrategy) {
        const Trace trace =
            traceOf(b.circuit, analysisOf(1e-11, 1.2e-9, {200}), {.gamma = 2e-12, .strategy = strategy});
        BOOST_TEST_INFO("strategy " << static_cast<int>(strategy));
        BOOST_TEST(trace.errorOf(0, ladder.voltage(200)) < 1e-5);
    }
}

/// A small basis damps the ringing that it has not resolved, and so do all small bases alike.
BOOST_AUTO_TEST_CASE(ringing_is_not_lost_before_a_late_start) {
    // A step into a line of 0.75 ns that is matched at both ends. By 5 ns little but its fastest ringing is left.
    constexpr int sections = 150;
    Builder b(sections + 2);
    b.voltageSource(sections + 2, 0, pwl({0, 0, 1e-10, 1}));
    b.resistor(sections + 2, 1, 50);
    b.resistor(sections + 1, 0, 50);
    for (int node = 1; node <= sections; ++node) {
        const int middle = b.node();
        b.resistor(node, middle, 0.05);
        b.inductor(middle, node + 1, Ladder::henries);
        b.capacitor(node + 1, 0, Ladder::farads);
    }
    const Analysis whole = analysisOf(1e-11, 2e-8, {sections + 1});
    const Trace all = traceOf(b.circuit, whole, {.tolerance = 1e-7});
    const auto truth = [&](double t) {
        return all.values[std::ranges::lower_bound(all.times, t - 1e-17) - all.times.begin()][0];
    };
    Analysis late = whole;
    late.writeFrom = 5e-9;
    late.plainGrid = true;
    const Trace trace = traceOf(b.circuit, late);
    double low = endless;
    double high = -endless;
    for (std::size_t k = 0; k < trace.times.size(); ++k) {
        low = std::min(low, truth(trace.times[k]));
        high = std::max(high, truth(trace.times[k]));
    }
    BOOST_TEST_REQUIRE(high - low > 4e-6);
    BOOST_TEST(trace.errorOf(0, truth) * (high - low) < 1e-6);
}

BOOST_AUTO_TEST_CASE(a_hopeless_gamma_is_declined_before_any_point) {
    Transient transient(Ladder{3000}.build().circuit, analysisOf(1e-11, 4e-10, {1}), {.gamma = 1e-6, .slices = 1});
    Trace trace;
    BOOST_CHECK_THROW(transient.advance(trace.observer()), Declined);
    BOOST_TEST(trace.times.empty());
}

/// Its basis has to grow to the size of the circuit, and its eigenvalues all crowd at zero.
BOOST_AUTO_TEST_CASE(a_poor_gamma_costs_time_but_not_accuracy) {
    const Ladder ladder{100};
    const Trace trace = traceOf(ladder.build().circuit, analysisOf(1e-11, 4e-9, {1}), {.gamma = 1e-7});
    BOOST_TEST(trace.errorOf(0, ladder.voltage(1)) < 1e-5);
}

BOOST_AUTO_TEST_SUITE_END()
