// The reference solver as a filter, for tools/fuzz_decks.py. It reads doubles in the machine's format:
//     precision, unknowns, start, stop, then lists, each led by its length:
//     elements (the fields of Element), waveforms (kind, 8 parameters, a list of numbers),
//     held nodes (node, voltage), the initial solution, probes (kind, index), times.
// It writes a double for each time and probe.

#include <cstdio>
#include <exception>
#include <stdexcept>

#include "reference/reference.hpp"

namespace {

double number() {
    double value = 0;
    if (std::fread(&value, sizeof value, 1, stdin) != 1) {
        throw std::runtime_error("the input ends too early");
    }
    return value;
}

template <typename Whole = int>
Whole whole() {
    return static_cast<Whole>(static_cast<int>(number()));
}

template <typename Read>
auto listOf(Read read) {
    std::vector<decltype(read())> items(whole());
    for (auto& item : items) {
        item = read();
    }
    return items;
}

mexp::Element element() {
    return {whole<mexp::ElementKind>(), whole(), whole(), whole(), whole(), whole(), whole(), number(), number()};
}

mexp::Waveform waveform() {
    mexp::Waveform result;
    result.kind = whole<mexp::WaveformKind>();
    for (double& parameter : result.parameters) {
        parameter = number();
    }
    result.points = listOf(number);
    return result;
}

}  // namespace

int main() {
    try {
        mexp::Circuit circuit;
        mexp::Analysis analysis;
        const auto precision = whole<mexp::testing::Precision>();
        circuit.unknownCount = whole();
        analysis.start = whole<mexp::Start>();
        analysis.stop = number();
        circuit.elements = listOf(element);
        circuit.waveforms = listOf(waveform);
        analysis.heldNodes = listOf([] { return mexp::HeldNode{whole(), number()}; });
        analysis.initialSolution = listOf(number);
        analysis.probes = listOf([] { return mexp::Probe{whole<mexp::ProbeKind>(), whole()}; });
        for (const auto& row : mexp::testing::solveReference(circuit, analysis, listOf(number), precision)) {
            std::fwrite(row.data(), sizeof(double), row.size(), stdout);
        }
    } catch (const std::exception& error) {
        std::fprintf(stderr, "%s\n", error.what());
        return 1;
    }
    return 0;
}
