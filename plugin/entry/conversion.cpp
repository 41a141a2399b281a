#include "entry/conversion.hpp"

#include <vector>

namespace mexp::entry {

namespace {

static_assert(static_cast<int>(ElementKind::ccvs) == MEXP_CCVS);
static_assert(static_cast<int>(lastWaveformKind) == MEXP_GATED_AM);
static_assert(static_cast<int>(ProbeKind::sum) == MEXP_PROBE_SUM);
static_assert(static_cast<int>(Start::solution) == MEXP_START_SOLUTION);

template <typename Item>
std::vector<Item> copyOf(const Item* items, std::size_t count, const char* what) {
    const auto list = listOf(items, count, what);
    return {list.begin(), list.end()};
}

std::string textOf(const char* text) {
    return text != nullptr ? text : "";
}

mexp_analysis defaultAnalysis() {
    const Options options;
    mexp_analysis analysis{};
    analysis.reltol = options.reltol;
    analysis.vntol = options.vntol;
    analysis.abstol = options.abstol;
    analysis.threads = options.threads;
    return analysis;
}

std::vector<Probe> probesOf(std::span<const mexp_probe> given) {
    std::vector<Probe> probes;
    for (const mexp_probe& probe : given) {
        if (probe.kind < MEXP_PROBE_UNKNOWN || probe.kind > MEXP_PROBE_SUM) {
            throw Error("the host asked for an unknown kind of probe");
        }
        probes.push_back({static_cast<ProbeKind>(probe.kind), probe.index});
    }
    return probes;
}

}  // namespace

Circuit circuitOf(const mexp_circuit* sized, const mexp_host& host) {
    const mexp_circuit given = readSized(sized, "circuit");
    Circuit circuit;
    circuit.unknownCount = given.unknown_count;
    circuit.elements.reserve(given.element_count);
    for (const mexp_element& element : listOf(given.elements, given.element_count, "elements")) {
        circuit.elements.push_back({static_cast<ElementKind>(element.kind), element.pos, element.neg, element.branch,
                                    element.control_pos, element.control_neg, element.waveform, element.value,
                                    element.initial});
    }
    circuit.waveforms.reserve(given.waveform_count);
    for (const mexp_waveform& waveform : listOf(given.waveforms, given.waveform_count, "waveforms")) {
        const std::size_t numbers =
            waveform.kind == MEXP_PWL || waveform.kind == MEXP_PIECES ? 2 * waveform.point_count : 0;
        circuit.waveforms.push_back({static_cast<WaveformKind>(waveform.kind), std::to_array(waveform.parameters),
                                     copyOf(waveform.points, numbers, "PWL points")});
    }
    for (const mexp_switch& one : listOf(given.switches, given.switch_count, "switches")) {
        circuit.switches.push_back({static_cast<std::size_t>(one.element), one.control_pos, one.control_neg, one.closed,
                                    one.open, one.threshold, one.hysteresis, one.starts_closed != 0});
    }
    if (host.unknown_name != nullptr) {
        circuit.unknownName = [host](int number) { return textOf(host.unknown_name(host.context, number)); };
    }
    if (host.element_name != nullptr) {
        circuit.elementName = [host](std::size_t index) { return textOf(host.element_name(host.context, index)); };
    }
    return circuit;
}

Analysis analysisOf(const mexp_analysis* sized, int unknownCount) {
    const mexp_analysis given = readSized(sized, "analysis", defaultAnalysis());
    if (given.start < MEXP_START_OPERATING_POINT || given.start > MEXP_START_SOLUTION) {
        throw Error("the host asked for an unknown kind of start");
    }
    Analysis analysis;
    analysis.begin = given.begin;
    analysis.writeFrom = given.write_from;
    analysis.stop = given.stop;
    analysis.step = given.step;
    analysis.plainGrid = given.plain_grid != 0;
    analysis.start = static_cast<Start>(given.start);
    for (const mexp_held_node& held : listOf(given.held_nodes, given.held_node_count, "held nodes")) {
        analysis.heldNodes.push_back({held.node, held.voltage});
    }
    if (given.start == MEXP_START_SOLUTION) {
        analysis.initialSolution = copyOf(given.initial_solution, std::max(unknownCount, 0), "initial solution");
    }
    analysis.extraTimes = copyOf(given.extra_times, given.extra_time_count, "extra times");
    analysis.probes = probesOf(listOf(given.probes, given.probe_count, "probes"));
    analysis.watched = probesOf(listOf(given.watched, given.watched_count, "watched probes"));
    analysis.derivedCount = given.derived_count;
    for (const mexp_term& term : listOf(given.terms, given.term_count, "terms")) {
        if (term.sum < 0 || static_cast<std::size_t>(term.sum) >= given.term_count) {
            throw Error("the host's sums are not numbered from 0 on");
        }
        analysis.sums.resize(std::max<std::size_t>(analysis.sums.size(), term.sum + 1));
        analysis.sums[term.sum].push_back({probesOf({&term.probe, 1}).front(), term.weight});
    }
    return analysis;
}

Options optionsOf(const mexp_analysis* sized) {
    const mexp_analysis given = readSized(sized, "analysis", defaultAnalysis());
    Options options;
    options.reltol = given.reltol;
    options.vntol = given.vntol;
    options.abstol = given.abstol;
    options.threads = std::max(given.threads, 1);
    options.strict = given.strict != 0;
    for (const mexp_option& option : listOf(given.options, given.option_count, "options")) {
        options.set(textOf(option.name), textOf(option.value));
    }
    return options;
}

}  // namespace mexp::entry
