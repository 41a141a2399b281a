#include "split/split.hpp"

#include <algorithm>
#include <utility>

#include "split/partition/subcircuit.hpp"
#include "support/stopwatch.hpp"
#include "support/text.hpp"
#include "support/threads.hpp"
#include "system/options.hpp"

namespace mexp {

namespace {

/// An edge of less than this share of the step is the deck's way to write a jump.
constexpr double shortestEdgeShare = 0.01;

/// The summary lists this many blocks' ports and orders.
constexpr std::size_t mostListed = 8;

Outlook outlookOf(const Circuit& circuit, const Analysis& analysis) {
    const Excitation excitation = gatherSources(circuit, analysis.stop);
    const double step = std::min(analysis.step, analysis.stop - analysis.begin);
    Outlook outlook{.edge = step};
    for (const Signal& signal : excitation.signals) {
        outlook.edge = std::clamp(signal.shortestEdge(analysis.stop), shortestEdgeShare * step, outlook.edge);
    }
    for (const Excitation::Source& source : excitation.sources) {
        if (circuit.elements[source.element].kind == ElementKind::voltageSource) {
            outlook.volts = std::max({outlook.volts, std::abs(source.offset), std::abs(source.scale)});
            outlook.swing = std::max(outlook.swing, std::abs(source.scale));
        }
    }
    outlook.volts = outlook.volts > 0 ? outlook.volts : never;
    return outlook;
}

/// Which part an unknown or an element is inside of, and its number there.
struct Place {
    int part = -1;
    int local = 0;
};

}  // namespace

Split::Split(const Circuit& circuit, const Analysis& analysis, Boundary boundary, const Options& options,
             std::function<bool()> interrupted)
    : interrupted_(std::move(interrupted)),
      options_(checked(options)),
      unknowns_(circuit.unknownCount),
      elements_(circuit.elements.size()),
      accepted_(analysis.begin) {
    const Stopwatch stopwatch(shared_.statistics.seconds);
    shared_.interruption.listen(interrupted_);
    if (analysis.start == Start::solution) {
        throw Error("a split circuit cannot start from a given solution");
    }
    auto [networks, reasons] = partition(circuit, analysis, std::move(boundary));
    for (Network& network : networks) {
        std::string name = describeNetwork(circuit, network);
        parts_.push_back({std::move(network), std::move(name), {}, nullptr});
    }
    if (!parts_.empty()) {
        makeBlocks(circuit, analysis, reasons);
    }
    if (parts_.empty()) {
        throw Declined(reasons.back());
    }
    for (const std::string& reason : reasons) {
        warnings.push_back(reason + "; that part stays with trap");
    }
}

void Split::makeBlocks(const Circuit& circuit, const Analysis& analysis, std::vector<std::string>& reasons) {
    try {
        shared_.outlook = outlookOf(circuit, analysis);
    } catch (const Error& error) {
        throw Declined(error.what());
    }
    std::vector<Place> unknowns(circuit.unknownCount + 1);
    std::vector<Place> elements(circuit.elements.size());
    for (int part = 0; part < std::ssize(parts_); ++part) {
        const Network& network = parts_[part].network;
        for (int k = 0; k < std::ssize(network.inner); ++k) {
            unknowns[network.inner[k]] = {part, static_cast<int>(network.ports.size()) + k + 1};
        }
        for (int k = 0; k < std::ssize(network.elements); ++k) {
            elements[network.elements[k]] = {part, k};
        }
    }
    // The ports are needed from the start on, whenever the host begins to write.
    Analysis bare;
    bare.begin = bare.writeFrom = analysis.begin;
    bare.stop = analysis.stop;
    bare.step = analysis.step;
    bare.start = analysis.start;
    std::vector<Analysis> analyses(parts_.size(), bare);
    for (const HeldNode& held : analysis.heldNodes) {
        if (const Place place = unknowns[held.node]; place.part >= 0 && analysis.start == Start::operatingPoint) {
            analyses[place.part].heldNodes.push_back({place.local, held.voltage});
        }
    }
    for (std::size_t k = 0; k < analysis.probes.size(); ++k) {
        const Probe& probe = analysis.probes[k];
        if (const Place place = (probe.kind == ProbeKind::unknown ? unknowns : elements)[probe.index];
            place.part >= 0) {
            analyses[place.part].probes.push_back({probe.kind, place.local});
            parts_[place.part].probes.push_back(k);
        }
    }
    std::vector<int> numbers(circuit.unknownCount + 1);
    std::deque<Part> candidates = std::exchange(parts_, {});
    for (std::size_t k = 0; k < candidates.size(); ++k) {
        // A block's names refer to its network, so that must be in its last place first.
        Part& part = parts_.emplace_back(std::move(candidates[k]));
        try {
            part.block = std::make_unique<LinearBlock>(subcircuitOf(circuit, part.network, numbers),
                                                       std::ssize(part.network.ports), std::move(analyses[k]), options_,
                                                       shared_);
        } catch (const Error& error) {
            reasons.push_back("in " + part.name + ", " + error.what());
            parts_.pop_back();
        }
    }
}

/// Calls work(part, the place of its first port among all).
template <class Work>
void Split::forBlocks(const Work& work) {
    const Stopwatch stopwatch(shared_.statistics.seconds);
    const Team team(options_.threads);
    shared_.interruption.listen(interrupted_);
    std::size_t first = 0;
    for (Part& part : parts_) {
        try {
            work(part, first);
        } catch (const Error& error) {
            throw Declined("in " + part.name + ", " + error.what());
        }
        first += part.network.ports.size();
    }
}

std::size_t Split::portCount() const {
    std::size_t count = 0;
    for (const Part& part : parts_) {
        count += part.network.ports.size();
    }
    return count;
}

void Split::start(std::span<const double> currents) {
    forBlocks([&](Part& part, std::size_t first) {
        if (part.block->hasStarted()) {
            throw Error("the host has started twice");
        }
        part.block->start(Vector::Map(currents.data() + first, std::ssize(part.network.ports)));
    });
}

void Split::prepare(double time, double step, Hold hold) {
    if (!(step > 0 && time >= accepted_ && std::isfinite(time + step))) {
        throw Error("the host's step does not lead forward");
    }
    tried_ = time;
    forBlocks([&](Part& part, std::size_t /*first*/) { part.block->prepare(time, step, hold); });
}

Review Split::review(std::span<const double> currents) {
    Review all;
    forBlocks([&](Part& part, std::size_t first) {
        const Review own = part.block->macromodel().review(
            Vector::Map(currents.data() + first, std::ssize(part.network.ports)), steps_ > 0);
        all = {all.repeat || own.repeat,
               {std::min(all.longest[0], own.longest[0]), std::min(all.longest[1], own.longest[1])}};
    });
    return all;
}

void Split::accept() {
    forBlocks([](Part& part, std::size_t /*first*/) { part.block->macromodel().accept(); });
    accepted_ = tried_;
    ++steps_;
}

void Split::replaceBlocks(const Circuit& circuit, const Options& options, bool keepsCharges) {
    if (circuit.unknownCount != unknowns_ || circuit.elements.size() != elements_) {
        throw Error("the host has changed the circuit's connections");
    }
    std::vector<int> numbers(circuit.unknownCount + 1);
    std::vector<std::unique_ptr<LinearBlock>> successors;
    forBlocks([&](Part& part, std::size_t /*first*/) {
        Circuit own = subcircuitOf(circuit, part.network, numbers);
        if (keepsCharges) {
            part.block->keepChargesAndFluxes(own);
        }
        successors.push_back(part.block->successor(std::move(own), accepted_, options));
    });
    for (std::size_t k = 0; k < parts_.size(); ++k) {
        if (successors[k]) {
            parts_[k].block = std::move(successors[k]);
        }
    }
    options_ = options;
}

void Split::revise(const Circuit& circuit) {
    replaceBlocks(circuit, options_, true);
}

void Split::restart(const Circuit& circuit, const Options& options) {
    replaceBlocks(circuit, checked(options), false);
}

void Split::readProbes(double* values) const {
    for (const Part& part : parts_) {
        const auto saved = part.block->saved();
        for (Index k = 0; k < saved.size(); ++k) {
            values[part.probes[k]] = saved(k);
        }
    }
}

void Split::readSolution(double* unknowns) {
    forBlocks([&](Part& part, std::size_t /*first*/) {
        const Vector solution = part.block->macromodel().solution();
        Index row = 0;
        for (const auto* list : {&part.network.ports, &part.network.inner}) {
            for (const int number : *list) {
                unknowns[number - 1] = solution(row++);
            }
        }
    });
}

double Split::nextBreakpoint() const {
    double breakpoint = never;
    for (const Part& part : parts_) {
        breakpoint =
            part.block->hasStarted() ? std::min(breakpoint, part.block->macromodel().nextBreakpoint()) : breakpoint;
    }
    return breakpoint;
}

void Split::conclude() {
    forBlocks([&](Part& part, std::size_t /*first*/) {
        if (auto warning = part.block->macromodel().conclude()) {
            warnings.push_back(std::move(*warning));
        }
    });
}

std::string Split::summary() const {
    std::string ports;
    std::string orders;
    double error = 0;
    for (std::size_t k = 0; k < parts_.size(); ++k) {
        const LinearBlock& block = *parts_[k].block;
        if (k <= mostListed) {
            const std::string joint = k > 0 ? "+" : "";
            ports += joint + (k < mostListed ? std::to_string(parts_[k].network.ports.size()) : "...");
            orders +=
                joint + (k < mostListed ? std::to_string(block.hasStarted() ? block.macromodel().order() : 0) : "...");
        }
        error = block.hasStarted() ? std::max(error, block.macromodel().estimatedError()) : error;
    }
    return "mexp: " + std::to_string(unknowns_) + " unknowns, " + std::to_string(parts_.size()) + " blocks, ports " +
           ports + ", orders " + orders + ", " + std::to_string(shared_.statistics.factorizations) +
           " factorizations, " + std::to_string(solves()) + " solves, " + std::to_string(steps_) +
           " steps, estimated error " + brief(error, 2) + summaryEnd(shared_.statistics);
}

}  // namespace mexp
