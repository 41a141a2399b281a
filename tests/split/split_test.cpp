// Blocks under a host that is a current source at each port.

#include "split/split.hpp"

#include <boost/test/unit_test.hpp>
#include <numbers>

#include "split/chains.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

constexpr int chainNodes = 300;

Analysis fromRest(double step, double stop) {
    Analysis analysis;
    analysis.step = step;
    analysis.stop = stop;
    analysis.start = Start::elements;
    analysis.probes = {{ProbeKind::unknown, 20}};
    return analysis;
}

struct Driven {
    Split split;
    double time = 0;

    Driven(const Circuit& circuit, const Analysis& analysis, const Options& options = {})
        : split(circuit, analysis, keeping(circuit, {1}), options) {
        split.start(std::array{0.0});
    }

    /// Returns the port's voltage.
    double attempt(double step, double current, Review* review = nullptr) {
        while (true) {
            split.prepare(time + step, step, Hold::linear);
            const Companion& companion = split.parts()[0].block->companion();
            const double voltage = companion.voltages(0) + companion.impedances(0, 0) * current;
            const Review found = split.review(std::array{current});
            if (review != nullptr) {
                *review = found;
            }
            if (!found.repeat) {
                return voltage;
            }
        }
    }

    double take(double step, double current) {
        const double voltage = attempt(step, current);
        split.accept();
        time += step;
        return voltage;
    }

    [[nodiscard]] Index order() const { return split.parts()[0].block->macromodel().order(); }
};

/// The RC chain's voltage under a current of t into its first node. Its modes are cosines.
double underRamp(int node, double t) {
    double sum = t * t / 2;
    for (int k = 1; k < chainNodes; ++k) {
        const double angle = std::numbers::pi * k / chainNodes;
        const double rate = 2 - 2 * std::cos(angle);
        sum += 2 * std::cos(angle / 2) * std::cos(angle * (node - 0.5)) * (rate * t + std::expm1(-rate * t)) /
               (rate * rate);
    }
    return sum / chainNodes;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(blocks)

BOOST_AUTO_TEST_CASE(a_ramp_is_followed_in_closed_form_whatever_steps_are_rejected) {
    Driven driven(chainOf(chainNodes).circuit, fromRest(10, 1000));
    Dice dice(3);
    while (driven.time < 990) {
        static_cast<void>(driven.attempt(dice.logUniform(0.1, 100), dice.uniform(-1, 1)));
        const double step = dice.uniform(1, 10);
        const double voltage = driven.take(step, driven.time + step);
        BOOST_TEST(voltage == underRamp(1, driven.time), boost::test_tools::tolerance(1e-4));
    }
    double inner = 0;
    driven.split.readProbes(&inner);
    BOOST_TEST(inner == underRamp(20, driven.time), boost::test_tools::tolerance(1e-4));
    std::vector<double> all(chainNodes);
    driven.split.readSolution(all.data());
    BOOST_TEST(all[49] == underRamp(50, driven.time), boost::test_tools::tolerance(1e-3));
    BOOST_TEST(driven.split.summary().find("1 blocks, ports 1, orders") != std::string::npos);
    BOOST_TEST(driven.split.summary().find(" 1 factorizations") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(the_order_follows_the_edges_and_the_tolerance) {
    const auto orderFor = [](double edge, double tolerance) {
        Driven driven(chainOf(chainNodes, ElementKind::inductor).circuit, fromRest(10, 1000), {.tolerance = tolerance});
        while (driven.time < 400) {
            const double phase = std::min(1.0, (driven.time + 0.5) / edge);
            driven.take(0.5, std::pow(std::sin(std::numbers::pi / 2 * phase), 4));
        }
        return driven.order();
    };
    BOOST_TEST(orderFor(400, 1e-3) < orderFor(400, 1e-7));
    BOOST_TEST(2 * orderFor(400, 1e-3) < orderFor(30, 1e-3));
}

/// A step that is found too long lets no model grow, so this one stays far too small for the noise.
BOOST_AUTO_TEST_CASE(even_a_poor_model_of_a_lossless_line_gives_no_energy) {
    for (const double step : {0.1, 3.0, 100.0}) {
        Driven driven(chainOf(chainNodes, ElementKind::inductor).circuit, fromRest(10, 1e4));
        Dice dice(4);
        driven.take(step, 0);
        double energy = 0;
        for (int k = 0; k < 2000; ++k) {
            const double current = k < 1999 ? dice.uniform(-1, 1) : 0;
            energy += current * driven.take(step, current);
        }
        BOOST_TEST(energy > 0);
    }
}

BOOST_AUTO_TEST_CASE(a_bend_in_the_current_shortens_the_step_and_a_line_does_not) {
    Driven driven(chainOf(chainNodes).circuit, fromRest(10, 1000));
    while (driven.time < 100) {
        driven.take(1, driven.time + 1);
    }
    Review review;
    static_cast<void>(driven.attempt(1, driven.time + 1, &review));
    BOOST_TEST(review.longest[1] > 1);
    static_cast<void>(driven.attempt(1, 0, &review));
    BOOST_TEST(review.longest[1] < 0.5);
}

BOOST_AUTO_TEST_CASE(the_operating_point_sees_the_exact_resistance_and_voltage) {
    Builder b = chainOf(chainNodes);
    b.voltageSource(chainNodes, 0, 3);
    Analysis analysis = fromRest(10, 1000);
    analysis.start = Start::operatingPoint;
    const Split split(b.circuit, analysis, keeping(b.circuit, {1}), {});
    const Companion& companion = split.parts()[0].block->companion();
    BOOST_TEST(companion.voltages(0) == 3, boost::test_tools::tolerance(1e-12));
    BOOST_TEST(companion.impedances(0, 0) == chainNodes - 1, boost::test_tools::tolerance(1e-12));
}

BOOST_AUTO_TEST_SUITE_END()
