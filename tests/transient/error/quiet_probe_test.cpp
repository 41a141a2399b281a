// Probes at which two small models agree without being right.

#include <numbers>

#include "transient/trace.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

/// A chain of 1 ohm and 1 F, with a ramp to 1 A in `edge` into its first node. Its modes are cosines.
struct QuietLadder {
    static constexpr int nodes = 500;
    static constexpr double edge = 0.01;

    [[nodiscard]] static Circuit build() {
        Builder b(nodes);
        for (int node = 1; node <= nodes; ++node) {
            b.capacitor(node, 0, 1);
            if (node < nodes) {
                b.resistor(node, node + 1, 1);
            }
        }
        b.currentSource(0, 1, pwl({0, 0, edge, 1}));
        return b.circuit;
    }

    [[nodiscard]] static double voltage(int node, double t) {
        long double sum = t - edge / 2;
        for (int k = 1; k < nodes; ++k) {
            const long double angle = std::numbers::pi_v<long double> * k / nodes;
            const long double rate = 2 - 2 * std::cos(angle);
            const long double left = std::exp(-rate * t) * std::expm1(rate * edge) / (rate * edge);
            sum += 2 * std::cos(angle / 2) * std::cos(angle * (node - 0.5L)) * (1 - left) / rate;
        }
        return t >= edge ? static_cast<double>(sum / nodes) : 0;
    }
};

}  // namespace

BOOST_AUTO_TEST_SUITE(quiet_probes)

BOOST_AUTO_TEST_CASE(a_node_that_diffusion_barely_reaches_is_within_vntol) {
    for (const Strategy strategy : everyStrategy) {
        for (int node = 50; node <= 80; node += 5) {
            const Trace trace =
                traceOf(QuietLadder::build(), analysisOf(1, 100, {node}), {.gamma = 1, .strategy = strategy});
            const double truth = QuietLadder::voltage(node, 100);
            BOOST_TEST_INFO("strategy " << static_cast<int>(strategy) << ", node " << node);
            BOOST_TEST(std::abs(trace.values.back()[0] - truth) < std::max(1e-6, 1e-5 * truth));
        }
    }
}

BOOST_AUTO_TEST_SUITE_END()
