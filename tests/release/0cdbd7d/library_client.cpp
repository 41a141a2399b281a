// Frozen. Uses every public name that commit 0cdbd7d added to the C++ headers. Structs are filled by position, so that
// the order of their fields counts too.

#include <cmath>
#include <cstdint>
#include <iostream>
#include <type_traits>

#include "mexp/circuit.hpp"
#include "mexp/error.hpp"
#include "mexp/transient.hpp"

using namespace mexp;

namespace {

int failures = 0;

void check(bool holds, int line = __builtin_LINE()) {
    if (!holds) {
        std::cerr << "library_client.cpp:" << line << ": failed\n";
        ++failures;
    }
}

void checkNear(double got, double expected, double tolerance = 2e-5, int line = __builtin_LINE()) {
    check(std::abs(got - expected) <= tolerance, line);
}

static_assert(static_cast<int>(WaveformKind::pieces) == 6 && static_cast<int>(ProbeKind::sum) == 3);
static_assert(static_cast<int>(SolverKind::automatic) == 0 && static_cast<int>(SolverKind::klu) == 1 &&
              static_cast<int>(SolverKind::symmetric) == 2);

/// This current into 1 ohm beside 1 farad.
Circuit tank(const Waveform& current) {
    return {1,
            {{ElementKind::resistor, 1, 0, 0, 0, 0, -1, 1, 0},
             {ElementKind::capacitor, 1, 0, 0, 0, 0, -1, 1, 0},
             {ElementKind::currentSource, 0, 1, 0, 0, 0, 0, 1, 0}},
            {current},
            {},
            {},
            {}};
}

Analysis over(double stop, Probe probe) {
    Analysis analysis;
    analysis.stop = stop;
    analysis.step = 0.25;
    analysis.probes = {probe};
    return analysis;
}

Observer expecting(double (*exact)(double)) {
    return {[exact](double time, std::span<const double> values) {
                checkNear(values[0], exact(time));
                return true;
            },
            {}};
}

double rampResponse(double time) {
    return time > 0 ? time - 1 + std::exp(-time) : 0;
}

void watchATriangle() {
    Analysis analysis = over(4, {ProbeKind::unknown, 1});
    analysis.watched = {{ProbeKind::unknown, 1}, {ProbeKind::elementCurrent, 2}};
    Options options;
    options.set("mexp_solver", "klu");
    Transient run(tank({WaveformKind::pwl, {0, -1}, {0, 0, 1, 1, 2, 0}}), analysis, options);
    check(run.tryPrepare([] { return false; }) == Progress::done);
    try {
        static_cast<void>(run.envelopes());
        check(false);
    } catch (const Error&) {
    }

    int breakpoints = 0;
    double share = 0;
    const Observer observer{[](double time, std::span<const double>) { return time != 1; }, [] { return false; },
                            [&] { ++breakpoints; }, [&](double done) { share = done; }};
    check(run.advance(observer) == Progress::paused);
    checkNear(run.envelopes().at(0).max, rampResponse(1));
    checkNear(run.trySolution([] { return false; }).value().at(0), rampResponse(1));
    check(run.advance(observer) == Progress::done && breakpoints >= 2 && share > 0.9);

    const std::vector<Envelope> found = run.envelopes();
    // At its crest the voltage is that of the falling current alone.
    const double crest = std::log(2 * std::exp(1.0) - 1);
    const double last = rampResponse(4) - 2 * rampResponse(3) + rampResponse(2);
    const Envelope voltage{0, 0, 0, 2 - crest, crest, (1 - last) / 4, 0};
    check(found.size() == 2 && std::isnan(found[0].rms));
    checkNear(found[0].initial, voltage.initial);
    checkNear(found[0].min, voltage.min);
    checkNear(found[0].minTime, voltage.minTime, 1e-2);
    checkNear(found[0].max, voltage.max);
    checkNear(found[0].maxTime, voltage.maxTime, 1e-2);
    checkNear(found[0].mean, voltage.mean);
    checkNear(found[1].rms, std::sqrt(1.0 / 6));

    const Statistics& statistics = run.statistics();
    static_assert(std::is_same_v<decltype(statistics.slices), std::uint64_t>);
    check(statistics.solver == SolverKind::klu && statistics.easedTolerance == 0 && statistics.caveat.empty());
    check(statistics.ranks == 0 && statistics.bytesSent == 0 && statistics.basisShare == 1);
    check(summarize(statistics).find(", solver klu, ") != std::string::npos);
}

void sumUnderPieces() {
    Analysis analysis = over(1, {ProbeKind::sum, 0});
    analysis.sums = {{WeightedProbe{{ProbeKind::unknown, 1}, 4}, WeightedProbe{{ProbeKind::elementVoltage, 0}, -1}}};
    Transient run(tank({WaveformKind::pieces, {0, 1, 1, 1}, {-2, 0, 0, 0, 0, 0, 1, 0}}), analysis);
    check(run.advance(expecting([](double t) { return 3 * (2 * std::exp(-t) - std::exp(-2 * t)); })) == Progress::done);
}

/// 1 A flows into the tank, and from 0.6 s on into a second ohm.
void closeASwitch() {
    Circuit circuit = tank({WaveformKind::pwl, {0, -1}, {0, 0, 2, 2}});
    circuit.unknownCount = 3;
    circuit.elements[2].waveform = -1;
    circuit.elements.push_back({ElementKind::resistor, 1, 0, 0, 0, 0, -1, 1e-9, 0});
    circuit.elements.push_back({ElementKind::voltageSource, 2, 0, 3, 0, 0, 0, 1, 0});
    const Switch shunt{3, 2, 0, 1, 1e-9, 0.5, 0.1, false};
    check(shunt.element == 3 && shunt.controlPos == 2 && shunt.controlNeg == 0 && shunt.closed > shunt.open &&
          shunt.threshold > shunt.hysteresis && !shunt.startsClosed);
    circuit.switches = {shunt};
    Transient run(circuit, over(2, {ProbeKind::unknown, 1}));
    run.prepare();
    check(run.closedSwitches() == std::vector{false});
    run.advance(expecting([](double t) { return t <= 0.6 ? 1 : (1 + std::exp(-2 * (t - 0.6))) / 2; }));
    check(run.closedSwitches() == std::vector{true});
}

void setOptions() {
    Options named;
    check(named.solver == SolverKind::automatic && named.slices == 0 && named.ranks == 0 && named == Options{});
    named.set("mexp_slices", "16");
    named.set("mexp_ranks", "3");
    check(named.slices == 16 && named.ranks == 3 && named != Options{});
    named.set("mexp_slices", "auto");
    named.set("mexp_ranks", "auto");
    named.set("mexp_solver", "auto");
    check(named == Options{});
}

}  // namespace

int main() {
    watchATriangle();
    sumUnderPieces();
    closeASwitch();
    setOptions();
    return failures == 0 ? 0 : 1;
}
