// The mexp_steady of mexp/plugin.h, over mexp::Steady and mexp::Sweep.

#include "entry/conversion.hpp"
#include "entry/run.hpp"

namespace mexp::entry {

namespace {

/// `guarded`, but a call that has failed does not spoil the next.
template <typename Action>
mexp_status withSteady(mexp_run* run, Action action) {
    if (run == nullptr) {
        return MEXP_FAILED;
    }
    if (run->steady) {
        run->failure.reset();
    }
    return guarded(*run, [&] {
        if (!run->steady) {
            throw Error("the run is not a steady one");
        }
        action(*run->steady);
        return MEXP_DONE;
    });
}

Vector rightSideOf(const Steady& circuit, const double* sources) {
    return circuit.rightSide(listOf(sources, circuit.problem().unknowns(), "sources").data());
}

void copySolution(const Vector& solution, double* unknowns) {
    listOf(unknowns, solution.size(), "room for the solution");
    std::ranges::copy(solution, unknowns);
}

mexp_run* open(const mexp_host* host, const mexp_circuit* circuit, const mexp_analysis* analysis) {
    auto* run = new (std::nothrow) mexp_run;
    if (run != nullptr) {
        guarded(*run, [&] {
            run->host = readSized(host, "callbacks");
            run->steady = std::make_unique<Steady>(circuitOf(circuit, run->host), optionsOf(analysis));
            return MEXP_DONE;
        });
    }
    return run;
}

mexp_status solveDc(mexp_run* run, const double* sources, double* unknowns) {
    return withSteady(
        run, [&](Steady& circuit) { copySolution(circuit.solveAtDc(rightSideOf(circuit, sources)), unknowns); });
}

mexp_status settle(mexp_run* run, const double* sources, double time, double* unknowns) {
    return withSteady(
        run, [&](Steady& circuit) { copySolution(circuit.settle(rightSideOf(circuit, sources), time), unknowns); });
}

mexp_status beginSweep(mexp_run* run, const mexp_sweep* sized) {
    return withSteady(run, [&](Steady& circuit) {
        run->sweep.reset();
        circuit.adoptRevision();
        const mexp_sweep given = readSized(sized, "sweep");
        ComplexVector right(circuit.problem().unknowns());
        right.real() = rightSideOf(circuit, given.real_sources);
        right.imag() = rightSideOf(circuit, given.imaginary_sources);
        const auto probes = listOf(given.unknowns, given.unknown_count, "probes");
        const auto omegas = listOf(given.omegas, given.omega_count, "frequencies");
        run->sweep = std::make_unique<Sweep>(circuit, std::move(right), std::vector(probes.begin(), probes.end()),
                                             std::vector(omegas.begin(), omegas.end()));
    });
}

mexp_status solveAc(mexp_run* run, double omega, double* values) {
    return withSteady(run, [&](Steady& /*circuit*/) {
        if (!run->sweep) {
            throw Error("the host has begun no sweep");
        }
        listOf(values, run->sweep->probes(), "room for the values");
        const auto answer = run->sweep->at(omega);
        if (!answer) {
            throw Declined("no model answers for this frequency");
        }
        for (const Complex value : *answer) {
            *values++ = value.real();
            *values++ = value.imag();
        }
    });
}

const char* report(mexp_run* run) {
    const mexp_status status = withSteady(run, [&](Steady& circuit) {
        run->sweep.reset();
        store(run->line, circuit.takeSummary().c_str());
    });
    return status == MEXP_DONE ? run->line.data() : "no summary";
}

mexp_status revise(mexp_run* run, const mexp_circuit* revised) {
    return withSteady(run, [&](Steady& circuit) {
        run->sweep.reset();
        circuit.revise(circuitOf(revised, run->host));
    });
}

}  // namespace

const mexp_steady steady{sizeof(mexp_steady), open, solveDc, settle, beginSweep, solveAc, report, revise};

}  // namespace mexp::entry
