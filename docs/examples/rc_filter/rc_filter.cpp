// The engine without ngspice: 1 V charges 1 nF through 1 kΩ. Prints the time and the capacitor's voltage.
#include <iostream>
#include <mexp/transient.hpp>

int main() {
    // Unknowns are numbered from 1, and 0 is ground. A voltage source needs one for its current.
    const int in = 1;
    const int out = 2;
    const int sourceCurrent = 3;

    mexp::Circuit circuit;
    circuit.unknownCount = 3;
    circuit.elements = {
        {.kind = mexp::ElementKind::voltageSource, .pos = in, .branch = sourceCurrent, .value = 1},
        {.kind = mexp::ElementKind::resistor, .pos = in, .neg = out, .value = 1 / 1e3},
        {.kind = mexp::ElementKind::capacitor, .pos = out, .value = 1e-9, .initial = 0},
    };

    mexp::Analysis analysis;
    analysis.step = 0.5e-6;
    analysis.stop = 5e-6;
    analysis.start = mexp::Start::elements;
    analysis.probes = {{.kind = mexp::ProbeKind::unknown, .index = out}};

    mexp::Observer observer;
    observer.writePoint = [](double time, std::span<const double> values) {
        std::cout << time << ' ' << values[0] << '\n';
        return true;
    };

    try {
        mexp::Transient transient(circuit, analysis);
        transient.advance(observer);
        std::cout << mexp::summarize(transient.statistics()) << '\n';
    } catch (const std::exception& error) {
        std::cerr << error.what() << '\n';
        return 1;
    }
}
