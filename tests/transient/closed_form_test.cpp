// Circuits whose reduced models are hard to evaluate, against closed forms.

#include <numbers>

#include "transient/trace.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

void expectForEveryStrategy(const Circuit& circuit, const Analysis& analysis,
                            const std::vector<std::function<double(double)>>& truths, double tolerance = 1e-7) {
    for (const Strategy strategy : everyStrategy) {
        const Trace trace = traceOf(circuit, analysis, {.tolerance = tolerance, .strategy = strategy});
        for (std::size_t probe = 0; probe < truths.size(); ++probe) {
            BOOST_TEST_INFO("strategy " << static_cast<int>(strategy) << ", probe " << probe);
            BOOST_TEST(trace.errorOf(probe, truths[probe]) < tolerance);
        }
    }
}

Waveform unitStep() {
    return pwl({0, 0, 0, 1});
}

}  // namespace

BOOST_AUTO_TEST_SUITE(closed_forms)

BOOST_AUTO_TEST_CASE(critical_damping) {
    Builder b(3);
    b.voltageSource(1, 0, unitStep());
    b.resistor(1, 2, 2);
    b.inductor(2, 3, 1e-6);
    b.capacitor(3, 0, 1e-6);
    expectForEveryStrategy(b.circuit, analysisOf(1e-7, 1e-5, {3}),
                           {[](double t) { return 1 - (1 + 1e6 * t) * std::exp(-1e6 * t); }});
}

BOOST_AUTO_TEST_CASE(identical_buffered_stages) {
    constexpr int stages = 20;
    Builder b(1);
    b.voltageSource(1, 0, unitStep());
    int output = 1;
    for (int stage = 0; stage < stages; ++stage) {
        const int buffered = b.node();
        b.controlled(ElementKind::vcvs, buffered, 0, output, 0, 1);
        output = b.node();
        b.resistor(buffered, output, 1e3);
        b.capacitor(output, 0, 1e-9);
    }
    const auto erlang = [](double t) {
        double sum = 0;
        double term = std::exp(-1e6 * t);
        for (int k = 0; k < stages; ++k) {
            sum += term;
            term *= 1e6 * t / (k + 1);
        }
        return 1 - sum;
    };
    expectForEveryStrategy(b.circuit, analysisOf(1e-6, 6e-5, {output}), {erlang});
}

BOOST_AUTO_TEST_CASE(a_lossless_tank_driven_at_its_own_frequency) {
    constexpr double omega = 1e6;
    Builder b(2);
    b.voltageSource(1, 0, sine(0, 1, omega / (2 * std::numbers::pi)));
    b.inductor(1, 2, 1e-3);
    b.capacitor(2, 0, 1e-9);
    expectForEveryStrategy(b.circuit, analysisOf(1e-6, 1e-3, {2}),
                           {[](double t) { return (std::sin(omega * t) - omega * t * std::cos(omega * t)) / 2; }});
}

BOOST_AUTO_TEST_CASE(two_differentiators_in_a_row) {
    constexpr double omega = 1e3;
    Builder b(3);
    const int first = b.voltageSource(1, 0, sine(0, 1, omega / (2 * std::numbers::pi)));
    b.capacitor(1, 0, 1e-6);
    const int second = b.controlled(ElementKind::ccvs, 2, 0, first, 0, 1e3);
    b.capacitor(2, 0, 1e-6);
    b.controlled(ElementKind::ccvs, 3, 0, second, 0, 1e3);
    Analysis analysis = analysisOf(1e-4, 2e-2, {3});
    analysis.writeFrom = 1e-4;
    expectForEveryStrategy(b.circuit, analysis, {[](double t) { return -std::sin(omega * t); }});
}

BOOST_AUTO_TEST_CASE(femtoseconds_and_hours_in_one_circuit) {
    Builder b(3);
    b.voltageSource(1, 0, 1);
    b.resistor(1, 2, 3600);
    b.capacitor(2, 0, 1);
    b.resistor(2, 3, 1);
    b.capacitor(3, 0, 1e-15);
    const auto slow = [](double t) { return -std::expm1(-t / 3600); };
    expectForEveryStrategy(b.circuit, analysisOf(100, 2e4, {2, 3}, Start::elements), {slow, slow});
}

BOOST_AUTO_TEST_CASE(a_gigaohm_beside_a_milliohm_is_not_lost) {
    Builder b(3);
    b.voltageSource(1, 0, unitStep());
    b.resistor(1, 2, 1e9);
    b.resistor(2, 3, 1e-3);
    b.capacitor(3, 0, 1e-9);
    expectForEveryStrategy(b.circuit, analysisOf(0.05, 5, {3}), {[](double t) { return -std::expm1(-t); }});
}

BOOST_AUTO_TEST_CASE(the_current_of_a_huge_capacitor_is_not_lost_beside_its_charge) {
    Builder b(2);
    b.voltageSource(1, 0, pwl({0, 1, 1e-9, 2}));
    b.resistor(1, 2, 100);
    b.capacitor(2, 0, 25, 0.5);
    Analysis analysis = analysisOf(1e-11, 1e-9, {}, Start::elements);
    analysis.probes.push_back({ProbeKind::elementCurrent, 2});
    expectForEveryStrategy(b.circuit, analysis, {[](double t) { return (0.5 + 1e9 * t) / 100; }});
}

BOOST_AUTO_TEST_CASE(inconsistent_initial_voltages_share_their_charge) {
    Builder b(1);
    b.capacitor(1, 0, 1e-6, 4);
    b.capacitor(1, 0, 3e-6, 0);
    b.resistor(1, 0, 250);
    expectForEveryStrategy(b.circuit, analysisOf(1e-4, 5e-3, {1}, Start::elements),
                           {[](double t) { return std::exp(-1e3 * t); }});
}

BOOST_AUTO_TEST_CASE(a_negative_capacitor_takes_from_a_positive_one) {
    Builder b(2);
    b.voltageSource(1, 0, unitStep());
    b.resistor(1, 2, 1e3);
    b.capacitor(2, 0, 3e-9);
    b.capacitor(2, 0, -2e-9);
    Analysis analysis = analysisOf(1e-7, 5e-6, {2});
    analysis.probes.push_back({ProbeKind::elementCurrent, 3});
    expectForEveryStrategy(b.circuit, analysis,
                           {[](double t) { return -std::expm1(-1e6 * t); },
                            [](double t) { return t > 0 ? -2e-3 * std::exp(-1e6 * t) : 0; }});
}

BOOST_AUTO_TEST_SUITE_END()
