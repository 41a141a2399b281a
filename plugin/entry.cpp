// The C interface of mexp/plugin.h, over mexp::Transient.

#include <cxxabi.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstring>
#include <new>
#include <optional>
#include <span>
#include <string>

#include "mexp/plugin.h"
#include "mexp/transient.hpp"

struct mexp_run {
    mexp_host host{};
    std::optional<mexp::Transient> transient;
    std::optional<mexp_status> failure;  ///< Once set, the answer to every call.
    /// Of fixed size, so that running out of memory can be reported too.
    std::array<char, 1024> message{};
    std::array<char, 1024> summary{};
};

namespace {

static_assert(static_cast<int>(mexp::ElementKind::ccvs) == MEXP_CCVS);
static_assert(static_cast<int>(mexp::WaveformKind::am) == MEXP_AM);
static_assert(static_cast<int>(mexp::ProbeKind::elementCurrent) == MEXP_PROBE_ELEMENT_CURRENT);
static_assert(static_cast<int>(mexp::Start::solution) == MEXP_START_SOLUTION);

/// `defaults`, overwritten by as much of the host's struct as both sides know.
template <typename Struct>
Struct readSized(const Struct* given, const char* what, Struct defaults = {}) {
    if (given == nullptr || given->size < sizeof given->size) {
        throw mexp::Error(std::string("the host gave no ") + what);
    }
    std::memcpy(&defaults, given, std::min(given->size, sizeof defaults));
    return defaults;
}

template <typename Item>
std::span<const Item> listOf(const Item* items, std::size_t count, const char* what) {
    if (items == nullptr && count > 0) {
        throw mexp::Error(std::string("the host gave no ") + what);
    }
    return {items, count};
}

template <typename Item>
std::vector<Item> copyOf(const Item* items, std::size_t count, const char* what) {
    const auto list = listOf(items, count, what);
    return {list.begin(), list.end()};
}

std::string textOf(const char* text) {
    return text != nullptr ? text : "";
}

mexp::Circuit convertCircuit(const mexp_circuit& given, const mexp_host& host) {
    mexp::Circuit circuit;
    circuit.unknownCount = given.unknown_count;
    circuit.elements.reserve(given.element_count);
    for (const mexp_element& element : listOf(given.elements, given.element_count, "elements")) {
        circuit.elements.push_back({static_cast<mexp::ElementKind>(element.kind), element.pos, element.neg,
                                    element.branch, element.control_pos, element.control_neg, element.waveform,
                                    element.value, element.initial});
    }
    circuit.waveforms.reserve(given.waveform_count);
    for (const mexp_waveform& waveform : listOf(given.waveforms, given.waveform_count, "waveforms")) {
        const std::size_t numbers = waveform.kind == MEXP_PWL ? 2 * waveform.point_count : 0;
        circuit.waveforms.push_back({static_cast<mexp::WaveformKind>(waveform.kind), std::to_array(waveform.parameters),
                                     copyOf(waveform.points, numbers, "PWL points")});
    }
    if (host.unknown_name != nullptr) {
        circuit.unknownName = [host](int number) { return textOf(host.unknown_name(host.context, number)); };
    }
    if (host.element_name != nullptr) {
        circuit.elementName = [host](std::size_t index) { return textOf(host.element_name(host.context, index)); };
    }
    return circuit;
}

mexp::Analysis convertAnalysis(const mexp_analysis& given, int unknownCount) {
    if (given.start < MEXP_START_OPERATING_POINT || given.start > MEXP_START_SOLUTION) {
        throw mexp::Error("the host asked for an unknown kind of start");
    }
    mexp::Analysis analysis;
    analysis.begin = given.begin;
    analysis.writeFrom = given.write_from;
    analysis.stop = given.stop;
    analysis.step = given.step;
    analysis.plainGrid = given.plain_grid != 0;
    analysis.start = static_cast<mexp::Start>(given.start);
    for (const mexp_held_node& held : listOf(given.held_nodes, given.held_node_count, "held nodes")) {
        analysis.heldNodes.push_back({held.node, held.voltage});
    }
    if (given.start == MEXP_START_SOLUTION) {
        analysis.initialSolution = copyOf(given.initial_solution, std::max(unknownCount, 0), "initial solution");
    }
    analysis.extraTimes = copyOf(given.extra_times, given.extra_time_count, "extra times");
    for (const mexp_probe& probe : listOf(given.probes, given.probe_count, "probes")) {
        if (probe.kind < MEXP_PROBE_UNKNOWN || probe.kind > MEXP_PROBE_ELEMENT_CURRENT) {
            throw mexp::Error("the host asked for an unknown kind of probe");
        }
        analysis.probes.push_back({static_cast<mexp::ProbeKind>(probe.kind), probe.index});
    }
    return analysis;
}

mexp_analysis defaultAnalysis() {
    const mexp::Options options;
    mexp_analysis analysis{};
    analysis.reltol = options.reltol;
    analysis.vntol = options.vntol;
    analysis.abstol = options.abstol;
    analysis.threads = options.threads;
    return analysis;
}

mexp::Options convertOptions(const mexp_analysis& given) {
    mexp::Options options;
    options.reltol = given.reltol;
    options.vntol = given.vntol;
    options.abstol = given.abstol;
    options.threads = std::max(given.threads, 1);
    for (const mexp_option& option : listOf(given.options, given.option_count, "options")) {
        options.set(textOf(option.name), textOf(option.value));
    }
    return options;
}

void store(std::span<char> buffer, const char* text) {
    std::snprintf(buffer.data(), buffer.size(), "%s", text);
}

mexp_status fail(mexp_run& run, mexp_status status, const char* cause) {
    store(run.message, cause);
    run.failure = status;
    return status;
}

/// Runs the action unless the run has failed before, and turns whatever it throws into a status.
template <typename Action>
mexp_status guarded(mexp_run& run, Action action) {
    if (run.failure) {
        return *run.failure;
    }
    try {
        return action();
    } catch (const mexp::Declined& error) {
        return fail(run, MEXP_DECLINED, error.what());
    } catch (const mexp::NoOperatingPoint& error) {
        return fail(run, MEXP_NO_OPERATING_POINT, error.what());
    } catch (const std::bad_alloc&) {
        return fail(run, MEXP_FAILED, "out of memory");
    } catch (const std::length_error&) {
        return fail(run, MEXP_FAILED, "out of memory");
    } catch (const std::exception& error) {
        return fail(run, MEXP_FAILED, error.what());
    } catch (const abi::__forced_unwind&) {
        // The host is ending its thread from inside a callback. To stop that would abort the process.
        throw;
    } catch (...) {
        return fail(run, MEXP_FAILED, "an unknown exception was thrown");
    }
}

/// The same, for an action on the analysis that `create` has set up.
template <typename Action>
mexp_status withTransient(mexp_run* run, Action action) {
    if (run == nullptr) {
        return MEXP_FAILED;
    }
    return guarded(*run, [&] { return run->transient ? action(*run->transient) : MEXP_FAILED; });
}

mexp_run* create(const mexp_host* host, const mexp_circuit* circuit, const mexp_analysis* analysis) {
    auto* run = new (std::nothrow) mexp_run;
    if (run == nullptr) {
        return nullptr;
    }
    guarded(*run, [&] {
        run->host = readSized(host, "callbacks");
        if (run->host.write_point == nullptr) {
            throw mexp::Error("the host gave no function to write points with");
        }
        const mexp_circuit givenCircuit = readSized(circuit, "circuit");
        const mexp_analysis givenAnalysis = readSized(analysis, "analysis", defaultAnalysis());
        const mexp::Options options = convertOptions(givenAnalysis);
        run->transient.emplace(convertCircuit(givenCircuit, run->host),
                               convertAnalysis(givenAnalysis, givenCircuit.unknown_count), options);
        return MEXP_DONE;
    });
    return run;
}

mexp_status prepare(mexp_run* run) {
    return withTransient(run, [](mexp::Transient& transient) {
        transient.prepare();
        return MEXP_DONE;
    });
}

mexp_status advance(mexp_run* run) {
    return withTransient(run, [&](mexp::Transient& transient) {
        const mexp_host& host = run->host;
        mexp::Observer observer;
        observer.writePoint = [&](double time, std::span<const double> values) {
            return host.write_point(host.context, time, values.data()) == 0;
        };
        if (host.interrupted != nullptr) {
            observer.interrupted = [&] { return host.interrupted(host.context) != 0; };
        }
        return transient.advance(observer) == mexp::Progress::done ? MEXP_DONE : MEXP_PAUSED;
    });
}

mexp_status solution(mexp_run* run, double* unknowns) {
    return withTransient(run, [&](mexp::Transient& transient) {
        const std::vector<double> values = transient.solution();
        listOf(unknowns, values.size(), "room for the solution");
        std::ranges::copy(values, unknowns);
        return MEXP_DONE;
    });
}

const char* message(const mexp_run* run) {
    return run != nullptr ? run->message.data() : "out of memory";
}

mexp::Statistics statisticsOf(const mexp_run* run) {
    return run != nullptr && run->transient ? run->transient->statistics() : mexp::Statistics{};
}

const char* summary(mexp_run* run) {
    constexpr const char* withoutMemory = "mexp: no memory for a summary";
    if (run == nullptr) {
        return withoutMemory;
    }
    try {
        store(run->summary, mexp::summarize(statisticsOf(run)).c_str());
    } catch (const std::exception&) {
        return withoutMemory;
    }
    return run->summary.data();
}

std::uint64_t solves(const mexp_run* run) {
    return statisticsOf(run).solves;
}

void destroy(mexp_run* run) {
    delete run;
}

constexpr mexp_plugin plugin{sizeof(mexp_plugin),
                             MEXP_INTERFACE_VERSION,
                             MEXP_RELEASE,
                             create,
                             prepare,
                             advance,
                             solution,
                             message,
                             summary,
                             solves,
                             destroy};

}  // namespace

extern "C" __attribute__((visibility("default"))) const mexp_plugin* mexp_entry() {
    return &plugin;
}
