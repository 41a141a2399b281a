// The baseline behind the interface of mexp/plugin.h. It serves the benchmark's decks: they start from the operating
// point, and save only unknowns. Envelopes are taken at its steps. Its options:
//   mexp_divisor=N  N steps per TSTEP
//   mexp_points=N   stop after N times TSTEP
//   mexp_kernels=1  time the kernels on this circuit's matrix, in place of a transient

#include <cmath>
#include <span>
#include <sstream>
#include <stdexcept>

#include "envelopes.hpp"
#include "kernel_timing.hpp"
#include "mexp/plugin.h"
#include "trapezoid.hpp"

struct mexp_run {
    mexp_host host{};
    mexp::Circuit circuit;
    mexp::bench::Stepping stepping;
    double stop = 0;
    bool kernels = false;
    std::vector<int> probes;
    mexp::bench::Envelopes envelopes{{}, {}};
    std::string fault;
    std::string summary = "mexp: baseline";
};

namespace {

using namespace mexp;

void readCircuit(const mexp_circuit& given, Circuit& circuit) {
    circuit.unknownCount = given.unknown_count;
    circuit.elements.reserve(given.element_count);
    for (const mexp_element& e : std::span(given.elements, given.element_count)) {
        circuit.elements.push_back({static_cast<ElementKind>(e.kind), e.pos, e.neg, e.branch, e.control_pos,
                                    e.control_neg, e.waveform, e.value, e.initial});
    }
    for (const mexp_waveform& w : std::span(given.waveforms, given.waveform_count)) {
        const std::size_t numbers = w.kind == MEXP_PWL ? 2 * w.point_count : 0;
        circuit.waveforms.push_back(
            {static_cast<WaveformKind>(w.kind), std::to_array(w.parameters), {w.points, w.points + numbers}});
    }
}

void readAnalysis(const mexp_analysis& given, mexp_run& run) {
    if (given.start != MEXP_START_OPERATING_POINT || given.held_node_count > 0 || given.write_from != 0) {
        throw std::runtime_error("the baseline takes no initial conditions and no TSTART");
    }
    run.stop = given.stop;
    run.stepping = {given.step, std::lround(given.stop / given.step)};
    for (const mexp_probe& probe : std::span(given.probes, given.probe_count)) {
        if (probe.kind != MEXP_PROBE_UNKNOWN) {
            throw std::runtime_error("the baseline saves only node voltages and branch currents");
        }
        run.probes.push_back(probe.index);
    }
    run.envelopes = {run.circuit, {given.watched, given.watched_count}};
    for (const mexp_option& option : std::span(given.options, given.option_count)) {
        const std::string name = option.name;
        const Index value = std::atol(option.value);
        if (name == "mexp_divisor" && value > 0) {
            run.stepping.divisor = value;
        } else if (name == "mexp_points" && value > 0) {
            run.stepping.points = std::min(value, run.stepping.points);
        } else if (name == "mexp_kernels") {
            run.kernels = true;
        } else {
            throw std::runtime_error("the baseline does not take " + name + "=" + option.value);
        }
    }
}

mexp_run* create(const mexp_host* host, const mexp_circuit* circuit, const mexp_analysis* analysis) {
    auto* run = new mexp_run;
    run->host = *host;
    try {
        readCircuit(*circuit, run->circuit);
        readAnalysis(*analysis, *run);
    } catch (const std::exception& error) {
        run->fault = error.what();
    }
    return run;
}

bench::Figures execute(mexp_run& run) {
    const Equations equations = assemble(run.circuit);
    const Excitation excitation = gatherSources(run.circuit, run.stop);
    run.circuit = {};
    if (run.kernels) {
        constexpr double typicalShift = 100;  // In TSTEPs.
        return bench::timeKernels(equations.capacitance + typicalShift * run.stepping.step * equations.conductance);
    }
    std::vector<double> values(run.probes.size());
    run.stepping.showsEveryStep = !run.envelopes.empty();
    return bench::integrate(equations, excitation, run.stepping,
                            [&](double time, const Vector& unknowns, bool isPoint) {
                                run.envelopes.take(time, unknowns);
                                if (!isPoint) {
                                    return;
                                }
                                for (std::size_t k = 0; k < values.size(); ++k) {
                                    values[k] = run.probes[k] == 0 ? 0 : unknowns[run.probes[k] - 1];
                                }
                                run.host.write_point(run.host.context, time, values.data());
                            });
}

mexp_status prepare(mexp_run* run) {
    return run->fault.empty() ? MEXP_DONE : MEXP_FAILED;
}

mexp_status advance(mexp_run* run) {
    try {
        std::ostringstream text;
        text.precision(12);
        for (const auto& [name, value] : run->fault.empty() ? execute(*run) : bench::Figures{}) {
            text << ' ' << name << '=' << value;
        }
        run->summary += text.str();
    } catch (const std::exception& error) {
        run->fault = error.what();
    }
    return prepare(run);
}

mexp_status solution(mexp_run* run, double* /*unknowns*/) {
    run->fault = "the baseline keeps no solution; use .options noinit";
    return MEXP_FAILED;
}

constexpr mexp_plugin plugin{sizeof(mexp_plugin),
                             MEXP_INTERFACE_VERSION,
                             "baseline",
                             create,
                             prepare,
                             advance,
                             solution,
                             [](const mexp_run* run) { return run->fault.c_str(); },
                             [](mexp_run* run) { return run->summary.c_str(); },
                             [](const mexp_run*) { return std::uint64_t{0}; },
                             [](mexp_run* run) { delete run; },
                             nullptr,
                             [](mexp_run* run, mexp_envelope* room) {
                                 run->envelopes.copyTo(room);
                                 return MEXP_DONE;
                             },
                             nullptr,
                             nullptr,
                             nullptr};

}  // namespace

extern "C" __attribute__((visibility("default"))) const mexp_plugin* mexp_entry() {
    return &plugin;
}
