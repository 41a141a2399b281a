// Timed switches, sums as probes, and waveforms of pieces, as a program that links the engine uses them.

#include <cmath>

#include "transient/trace.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

/// A volt on node 1 charges 1 F on node 2 through a switch of 1 ohm, which node 3 controls.
Circuit gatedCapacitor(const Waveform& control) {
    Builder builder(3);
    builder.resistor(1, 2, 1);
    builder.capacitor(2, 0, 1);
    builder.voltageSource(1, 0, 1.0);
    builder.voltageSource(3, 0, control);
    builder.circuit.switches.push_back({.element = 0, .controlPos = 3, .closed = 1, .open = 0, .threshold = 0.5});
    return builder.circuit;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(chain)

BOOST_AUTO_TEST_CASE(a_capacitor_charges_only_while_its_switch_is_closed) {
    const Circuit circuit = gatedCapacitor(pulse(0, 1, 0, 0.5, 0.5, 0, 1));
    const auto truth = [](double time) {
        return -std::expm1(-std::floor(time) / 2 - std::clamp(time - std::floor(time) - 0.25, 0.0, 0.5));
    };
    for (const Strategy strategy : everyStrategy) {
        const Trace trace = traceOf(circuit, analysisOf(0.1, 10, {2}, Start::elements), {.strategy = strategy});
        BOOST_TEST(trace.errorOf(0, truth) < 1e-9);
        BOOST_TEST(trace.statistics.factorizations <= 4);
    }
}

BOOST_AUTO_TEST_CASE(a_pause_knows_the_switches_and_the_whole_solution) {
    Transient run(gatedCapacitor(pwl({0, 0, 2, 1})), analysisOf(0.5, 4, {1}, Start::elements));
    run.prepare();
    BOOST_TEST(!run.closedSwitches().at(0));
    BOOST_TEST((run.advance({[](double time, std::span<const double>) { return time < 3; }, {}}) == Progress::paused));
    BOOST_TEST(run.closedSwitches().at(0));
    BOOST_TEST(run.solution().at(1) == -std::expm1(-2), boost::test_tools::tolerance(1e-9));
}

BOOST_AUTO_TEST_CASE(a_switch_that_moves_its_own_control_is_declined) {
    Circuit circuit = gatedCapacitor(pwl({0, 0, 2, 1}));
    circuit.switches[0].controlNeg = 2;
    BOOST_CHECK_THROW(traceOf(circuit, analysisOf(0.5, 4, {1}, Start::elements)), Declined);
    circuit.switches[0].element = 1;
    BOOST_CHECK_THROW(traceOf(circuit, analysisOf(0.5, 4, {1}, Start::elements)), Error);
}

BOOST_AUTO_TEST_CASE(a_sum_reads_a_waveform_of_pieces) {
    // 2 + 3 f, where f is t until time 1, and then 5 exp(1 - t).
    const Waveform pieces{WaveformKind::pieces, {2, 3, 0, 1}, {-1, 0, 0, 0, 0, 1, 0, 0, 1, 4, 0, 0, 5, 0}};
    Builder builder(1);
    builder.resistor(1, 0, 2);
    builder.currentSource(0, 1, pieces);
    Analysis analysis = analysisOf(0.25, 3, {});
    analysis.probes = {{ProbeKind::sum, 0}};
    analysis.sums = {
        {{{ProbeKind::unknown, 1}, 1}, {{ProbeKind::elementVoltage, 0}, 1}, {{ProbeKind::elementCurrent, 1}, -3}}};
    const auto truth = [](double time) { return 2 + 3 * (time <= 1 ? time : 5 * std::exp(1 - time)); };
    for (const Strategy strategy : everyStrategy) {
        BOOST_TEST(traceOf(builder.circuit, analysis, {.strategy = strategy}).errorOf(0, truth) < 1e-12);
    }
    builder.circuit.waveforms[0].points.pop_back();
    BOOST_CHECK_THROW(traceOf(builder.circuit, analysis), Error);
}

BOOST_AUTO_TEST_SUITE_END()
