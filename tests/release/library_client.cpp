// Frozen. Uses every public name of release 0.1.0's C++ headers. Structs are filled by position, so that the order of
// their fields counts too.

#include <algorithm>
#include <cmath>
#include <iostream>
#include <type_traits>
#include <utility>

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

template <class Enum, std::size_t Count>
constexpr bool countFromZero(const std::array<Enum, Count>& values) {
    int next = 0;
    return std::ranges::all_of(values, [&](Enum value) { return static_cast<int>(value) == next++; });
}

static_assert(countFromZero(std::array{ElementKind::resistor, ElementKind::capacitor, ElementKind::inductor,
                                       ElementKind::coupling, ElementKind::voltageSource, ElementKind::currentSource,
                                       ElementKind::vcvs, ElementKind::vccs, ElementKind::cccs, ElementKind::ccvs}));
static_assert(countFromZero(std::array{WaveformKind::pulse, WaveformKind::pwl, WaveformKind::sine,
                                       WaveformKind::exponential, WaveformKind::sffm, WaveformKind::am}));
static_assert(countFromZero(std::array{ProbeKind::unknown, ProbeKind::elementVoltage, ProbeKind::elementCurrent}));
static_assert(countFromZero(std::array{Start::operatingPoint, Start::elements, Start::solution}));
static_assert(countFromZero(std::array{Strategy::automatic, Strategy::march, Strategy::superpose, Strategy::adjoint}));
static_assert(countFromZero(std::array{Progress::done, Progress::paused}));
static_assert(std::is_base_of_v<std::runtime_error, Error> && std::is_base_of_v<Error, Declined> &&
              std::is_base_of_v<Error, NoOperatingPoint>);
static_assert(std::is_nothrow_move_constructible_v<Transient> && std::is_nothrow_move_assignable_v<Transient>);

/// 1 + t volts at node 1, through 2 ohms into half a farad at node 2.
Circuit lowPass() {
    return {3,
            {{ElementKind::voltageSource, 1, 0, 3, 0, 0, 0, 1, 0},
             {ElementKind::resistor, 1, 2, 0, 0, 0, -1, 0.5, 0},
             {ElementKind::capacitor, 2, 0, 0, 0, 0, -1, 0.5, 3}},
            {{WaveformKind::pwl, {0, -1}, {0, 1, 10, 11}}},
            [](int number) { return "node" + std::to_string(number); },
            [](std::size_t index) { return "part" + std::to_string(index); }};
}

double exact(double initial, double time) {
    return time + initial * std::exp(-time);
}

Analysis analysisFrom(Start start) {
    const std::vector<Probe> probes{
        {ProbeKind::unknown, 2}, {ProbeKind::elementVoltage, 1}, {ProbeKind::elementCurrent, 2}};
    return {0, 0, 2, 0.25, false, start, {}, {}, {0.123}, probes};
}

void checkRun(const Analysis& analysis, double initial, Strategy strategy) {
    Transient first(lowPass(), analysis, Options{1e-6, 0.5, strategy, 1e9, 1e-3, 1e-6, 1e-12, 1});
    Transient transient = std::move(first);
    transient.prepare();
    std::vector<double> times;
    const Observer observer{[&](double time, std::span<const double> values) {
                                const double drop = 1 + time - exact(initial, time);
                                check(std::abs(values[0] - exact(initial, time)) < 1e-5);
                                check(std::abs(values[1] - drop) < 1e-5);
                                check(time == 0 || std::abs(values[2] - drop / 2) < 1e-5);
                                times.push_back(time);
                                return times.size() != 3;
                            },
                            [] { return false; }};
    check(observer.writePoint && !observer.interrupted());
    check(transient.advance(observer) == Progress::paused && times.size() == 3);
    check(std::abs(transient.solution().at(1) - exact(initial, times.back())) < 1e-5);
    check(transient.advance(observer) == Progress::done && times.back() == 2 && std::ranges::count(times, 0.123) == 1);

    const Statistics& s = transient.statistics();
    check(s.unknowns == 3 && s.strategy == strategy && s.solves > 0 && s.factorizations > 0 && s.factorEntries > 0);
    check(s.points == times.size() && s.bases > 0 && s.dimensionSum > 0 && s.largestDimension > 0);
    check(s.gamma == 0.5 && s.estimatedError <= 1e-6 && s.currentFloor == 0 && s.seconds >= 0);
    check(summarize(s).starts_with("mexp: 3 unknowns, strategy "));
}

void checkDefaults() {
    const Element e;
    check(e.kind == ElementKind::resistor && e.pos == 0 && e.neg == 0 && e.branch == 0 && e.controlPos == 0 &&
          e.controlNeg == 0 && e.waveform == -1 && e.value == 0 && e.initial == 0);
    const Waveform w;
    check(w.kind == WaveformKind::pwl && w.parameters == std::array<double, 8>{} && w.points.empty());
    const Circuit c;
    check(c.unknownCount == 0 && c.elements.empty() && c.waveforms.empty() && !c.unknownName && !c.elementName);
    check(Probe{}.kind == ProbeKind::unknown && Probe{}.index == 0 && HeldNode{}.node == 0 && HeldNode{}.voltage == 0);
    const Analysis a;
    check(a.begin == 0 && a.writeFrom == 0 && a.stop == 0 && a.step == 0 && !a.plainGrid &&
          a.start == Start::operatingPoint && a.heldNodes.empty() && a.initialSolution.empty() &&
          a.extraTimes.empty() && a.probes.empty());
    Options o;
    check(o.tolerance == 1e-5 && o.gamma == 0 && o.strategy == Strategy::automatic && o.memory == 0 &&
          o.reltol == 1e-3 && o.vntol == 1e-6 && o.abstol == 1e-12 && o.threads == 1);
    o.set("mexp_tol", "1e-7");
    o.set("mexp_gamma", "2");
    o.set("mexp_strategy", "march");
    o.set("mexp_memory", "1e9");
    check(o.tolerance == 1e-7 && o.gamma == 2 && o.strategy == Strategy::march && o.memory == 1e9);
}

template <class Fault>
bool throws(const Circuit& circuit, const std::string& words) {
    try {
        Transient(circuit, analysisFrom(Start::operatingPoint)).prepare();
    } catch (const Fault& fault) {
        return std::string(fault.what()).find(words) != std::string::npos;
    }
    return false;
}

void checkErrors() {
    Circuit circuit = lowPass();
    circuit.elements[1].kind = ElementKind::capacitor;
    check(throws<NoOperatingPoint>(circuit, "node2"));
    circuit = lowPass();
    circuit.waveforms[0] = {WaveformKind::sffm, {0, 1, 1, 5000, 1}, {}};
    check(throws<Declined>(circuit, "part0"));
    circuit = lowPass();
    circuit.elements[2].value = NAN;
    check(throws<Error>(circuit, "part2"));
}

}  // namespace

int main() {
    checkDefaults();
    checkErrors();
    for (const Strategy strategy : {Strategy::march, Strategy::superpose, Strategy::adjoint}) {
        checkRun(analysisFrom(Start::operatingPoint), 1, strategy);
        checkRun(analysisFrom(Start::elements), 3, strategy);
        Analysis held = analysisFrom(Start::operatingPoint);
        held.heldNodes = {{2, -1}};
        checkRun(held, -1, strategy);
        Analysis given = analysisFrom(Start::solution);
        given.initialSolution = {1, 2, 0.5};
        checkRun(given, 2, strategy);
    }
    return failures > 0 ? 1 : 0;
}
