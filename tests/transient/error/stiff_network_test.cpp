// Networks whose time constants span many decades, right behind a source's corners, against their eigenvectors.

#include <Eigen/Eigenvalues>

#include "transient/trace.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

/// A tree of resistors, as in a thermal network: a few tiny capacitors, four large ones, and many in between. One
/// ampere is switched into a tiny one. Each probe is the middle of a divider, and so is no state.
struct StiffNetwork {
    static constexpr double delay = 0.15;
    static constexpr double divider = 1e3;

    StiffNetwork(int seed, double givenEdge) : edge(givenEdge) {
        Dice dice(seed);
        const int nodes = dice.between(60, 160);
        const int tiny = dice.between(2, 20);
        const double least = dice.logUniform(1e-7, 1e-3);
        builder = Builder(nodes);
        Eigen::MatrixXd conductance = Eigen::MatrixXd::Zero(nodes + 1, nodes + 1);
        const auto join = [&](int one, int other, double ohms) {
            builder.resistor(one, other, ohms);
            conductance({one, other}, {one, other}) += Eigen::Matrix2d{{1, -1}, {-1, 1}} / ohms;
        };
        Eigen::VectorXd roots(nodes);
        for (int node = 1; node <= nodes; ++node) {
            const double size = node <= tiny ? least : node <= tiny + 4 ? 1 : dice.logUniform(1e-4, 0.1);
            const double farads = size * dice.uniform(0.5, 2);
            builder.capacitor(node, 0, farads);
            roots(node - 1) = std::sqrt(farads);
            if (node > 1) {
                join(node, dice.between(std::max(1, node - 3), node - 1), dice.uniform(1, 30));
            }
        }
        join(tiny + 2, 0, 4);
        source = dice.between(1, tiny);
        builder.currentSource(0, source, pwl({0, 0, delay, 0, delay + edge, 1}));
        watched = {dice.between(1, tiny), tiny + dice.between(1, 4)};
        for (const int node : watched) {
            probes.push_back(builder.node());
            builder.resistor(node, probes.back(), divider);
            builder.resistor(probes.back(), 0, divider);
            conductance(node, node) += 0.5 / divider;
        }
        // The inverse keeps the slow modes, which carry the swing, accurate.
        const Eigen::MatrixXd resistance = conductance.bottomRightCorner(nodes, nodes).inverse();
        const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> modes(roots.asDiagonal() * resistance *
                                                                   roots.asDiagonal());
        times = modes.eigenvalues();
        shapes = roots.cwiseInverse().asDiagonal() * modes.eigenvectors();
    }

    [[nodiscard]] double voltage(std::size_t probe, double time) const {
        const double since = std::max(0.0, time - delay);
        const double risen = std::min(since, edge);
        double sum = 0;
        for (Eigen::Index k = 0; k < times.size(); ++k) {
            const double tau = times(k);
            const double share =
                edge == 0 ? -std::expm1(-since / tau)
                          : (risen + tau * std::exp((risen - since) / tau) * std::expm1(-risen / tau)) / edge;
            sum += shapes(watched[probe] - 1, k) * shapes(source - 1, k) * tau * share;
        }
        return sum / 2;
    }

    double edge;
    Builder builder;
    int source = 0;
    std::vector<int> watched;
    std::vector<int> probes;
    Eigen::VectorXd times;
    Eigen::MatrixXd shapes;
};

}  // namespace

BOOST_AUTO_TEST_SUITE(stiff_networks)

BOOST_AUTO_TEST_CASE(each_strategy_meets_the_tolerance_right_behind_a_jump_or_a_corner) {
    for (const double edge : {0.0, 1e-3, 1e-2}) {
        for (int seed = 0; seed < 24; ++seed) {
            const StiffNetwork network(seed, edge);
            for (const Strategy strategy : everyStrategy) {
                const Trace trace = traceOf(network.builder.circuit, analysisOf(0.2, 35, network.probes),
                                            {.strategy = strategy, .vntol = 1e-12});
                for (std::size_t probe = 0; probe < network.probes.size(); ++probe) {
                    BOOST_TEST_INFO("edge " << edge << ", seed " << seed << ", " << summarize(trace.statistics));
                    BOOST_TEST(trace.errorOf(probe, [&](double time) { return network.voltage(probe, time); }) < 1e-5);
                }
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(exact_models_let_no_jump_through_to_femtoseconds_behind_a_large_capacitor) {
    // A millisecond of a volt behind 10 ohms or more puts under 1e-6 V on 100 F, and far less on what lies beyond.
    for (int seed = 0; seed < 100; ++seed) {
        Dice dice(seed);
        Builder builder(6);
        const auto lag = [&](int from, int to, double ohms, double farads) {
            builder.resistor(from, to, ohms * dice.logUniform(1, 3));
            builder.capacitor(to, 0, farads * dice.logUniform(1, 3));
        };
        builder.voltageSource(1, 0, pwl({0, 0, 6e-5, 0, 6e-5, 1}));
        lag(1, 2, 10, 3e-6);
        lag(2, 3, 10, 100);
        lag(3, 4, 1e3, 1e-3);
        lag(4, 5, 300, 1e-18);
        lag(4, 6, 30, 3e-17);
        for (const Strategy strategy : {Strategy::superpose, Strategy::adjoint}) {
            const Trace trace = traceOf(builder.circuit, analysisOf(7e-6, 1e-3, {6}), {.strategy = strategy});
            double worst = trace.values.empty() ? endless : 0;
            for (const std::vector<double>& row : trace.values) {
                worst = std::max(worst, std::abs(row[0]));
            }
            BOOST_TEST_INFO("seed " << seed << ", " << summarize(trace.statistics));
            BOOST_TEST(worst < Options().vntol);
        }
    }
}

BOOST_AUTO_TEST_SUITE_END()
