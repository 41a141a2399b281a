#include "split/block.hpp"

#include <algorithm>
#include <utility>

#include "circuit/topology.hpp"
#include "split/partition/subcircuit.hpp"
#include "support/scatter.hpp"

namespace mexp {

namespace {

/// Inner nodes that are watched, saved or not: two models agree that a wave has not reached a far port, and a step can
/// pass over a pulse that no port shows. With many waveforms each costs a basis of its own, so there are fewer.
constexpr Index innerSentinels = 32;
constexpr Index sentinelsWithManyWaveforms = 4;
constexpr std::size_t manyWaveforms = 32;

}  // namespace

LinearBlock::LinearBlock(Circuit circuit, Index ports, Analysis analysis, const Options& options, Shared& shared)
    : circuit_(std::move(circuit)),
      ownElements_(circuit_.elements.size()),
      ports_(ports),
      analysis_(std::move(analysis)),
      options_(options),
      saved_(std::ssize(analysis_.probes)),
      shared_(&shared),
      companion_{Vector::Zero(ports), Matrix::Zero(ports, ports), Vector::Zero(ports)} {
    addSentinels();
    validate(circuit_, analysis_);
    const bool atDirectCurrent = analysis_.start == Start::operatingPoint;
    companion_.shunts = tieToGround(circuit_, ports, analysis_.heldNodes, atDirectCurrent);
    problem_ = std::make_unique<Problem>(circuit_, analysis_, options_, shared.interruption);
    if (!problem_->equations.passive) {
        throw Declined(analysis_.begin > 0
                           ? "as altered, it is not passive"
                           : "its inductors are coupled more tightly than real ones can be, so it is not passive");
    }
    if (const auto fault = transientFault(circuit_)) {
        throw Declined(*fault);
    }
    if (atDirectCurrent) {
        findDirectCurrentCompanion();
    }
}

void LinearBlock::addSentinels() {
    std::vector<int> nodes;
    for (const Element& element : circuit_.elements) {
        if (element.kind == ElementKind::capacitor && std::max(element.pos, element.neg) > ports_) {
            nodes.push_back(std::max(element.pos, element.neg));
        }
    }
    std::vector<Probe> sentinels;
    for (int port = 1; port <= ports_; ++port) {
        sentinels.push_back({ProbeKind::unknown, port});
    }
    const Index wanted = circuit_.waveforms.size() > manyWaveforms ? sentinelsWithManyWaveforms : innerSentinels;
    const Index count = std::min(wanted, std::ssize(nodes));
    for (Index k = 0; k < count; ++k) {
        const double place = (static_cast<double>(k) + scattered(k + 1)) / static_cast<double>(count);
        sentinels.push_back(
            {ProbeKind::unknown, nodes[static_cast<std::size_t>(place * static_cast<double>(nodes.size()))]});
    }
    analysis_.probes.insert(analysis_.probes.begin(), sentinels.begin(), sentinels.end());
}

/// The operating point is exact: it takes a solve per port, and no reduced model.
void LinearBlock::findDirectCurrentCompanion() {
    std::vector<int> held(analysis_.heldNodes.size());
    std::ranges::transform(analysis_.heldNodes, held.begin(), &HeldNode::node);
    if (const auto fault = directCurrentFault(circuit_, held)) {
        throw Declined(*fault);
    }
    try {
        ++shared_->statistics.factorizations;
        operatingPoint_ = std::make_unique<OperatingPointSystem>(*problem_, shared_->solves);
        openSolution_ = operatingPoint_->underSources(problem_->sourcesBefore(analysis_.begin));
        companion_.voltages = openSolution_.head(ports_);
        for (Index port = 0; port < ports_; ++port) {
            companion_.impedances.col(port) =
                operatingPoint_->solve(Vector::Unit(problem_->unknowns(), port)).head(ports_);
        }
    } catch (const SingularMatrix& fault) {
        throw Declined("the DC equations do not determine " +
                       describeUnknown(circuit_, static_cast<int>(fault.column) + 1));
    }
}

void LinearBlock::start(const Vector& currents) {
    if (!operatingPoint_) {
        startFromElements(Vector::Zero(ports_));
        return;
    }
    Vector injected = Vector::Zero(problem_->unknowns());
    injected.head(ports_) = currents;
    Vector solution = openSolution_;
    try {
        solution += operatingPoint_->solve(injected);
    } catch (const SingularMatrix&) {
        throw Declined("its operating point is not finite");
    }
    const Vector flowing = currents - companion_.shunts.cwiseProduct(solution.head(ports_));
    const bool atEquilibrium = analysis_.heldNodes.empty();
    operatingPoint_.reset();
    openSolution_ = {};
    analysis_.start = Start::solution;
    analysis_.heldNodes.clear();
    analysis_.initialSolution.assign(solution.begin(), solution.end());
    circuit_.elements.resize(ownElements_);
    companion_.shunts = tieToGround(circuit_, ports_, {}, false);
    launch(flowing + companion_.shunts.cwiseProduct(solution.head(ports_)), atEquilibrium);
}

void LinearBlock::startFromElements(Vector currents) {
    Vector sources = problem_->sources * problem_->sourcesBefore(analysis_.begin);
    for (Index row = 0; row < sources.size(); ++row) {
        sources(row) = problem_->equations.isCurrent[row] ? 0 : sources(row);
    }
    balanceInductorCurrents(circuit_, sources, currents);
    launch(std::move(currents), false);
}

void LinearBlock::launch(Vector currents, bool atEquilibrium) {
    problem_.reset();
    for (int port = 1; port <= ports_; ++port) {
        circuit_.elements.push_back({.kind = ElementKind::currentSource, .neg = port, .value = currents(port - 1)});
    }
    Macromodel::Setting setting{std::move(currents), std::ssize(analysis_.probes) - saved_, atEquilibrium,
                                shared_->outlook};
    macromodel_ = std::make_unique<Macromodel>(circuit_, analysis_, options_, std::move(setting), shared_->statistics,
                                               shared_->solves, shared_->interruption);
}

Macromodel& LinearBlock::macromodel() const {
    if (!macromodel_) {
        throw Error("the host has not accepted a first point");
    }
    return *macromodel_;
}

bool LinearBlock::hasValuesOf(const Circuit& other) const {
    const auto sameElement = [](const Element& one, const Element& another) {
        return one.value == another.value && one.waveform == another.waveform;
    };
    const auto sameWaveform = [](const Waveform& one, const Waveform& another) {
        return one.kind == another.kind && one.parameters == another.parameters && one.points == another.points;
    };
    return std::ranges::equal(std::span(circuit_.elements).first(ownElements_), other.elements, sameElement) &&
           std::ranges::equal(circuit_.waveforms, other.waveforms, sameWaveform);
}

void LinearBlock::keepChargesAndFluxes(Circuit& circuit) const {
    if (hasValuesOf(circuit)) {
        return;
    }
    Vector x = Vector::Zero(circuit_.unknownCount + 1);
    x.tail(circuit_.unknownCount) = macromodel().solution();
    std::vector<bool> isCoupled(x.size());
    for (const Element& element : circuit.elements) {
        if (element.kind == ElementKind::coupling) {
            isCoupled[element.controlPos] = isCoupled[element.controlNeg] = true;
        }
    }
    for (std::size_t index = 0; index < ownElements_; ++index) {
        Element& element = circuit.elements[index];
        const double before = circuit_.elements[index].value;
        if (element.value != before && (element.kind == ElementKind::coupling || isCoupled[element.branch])) {
            throw Declined(describeElement(circuit, index) + " is coupled and was altered");
        }
        const double held = element.kind == ElementKind::inductor ? x(element.branch) : x(element.pos) - x(element.neg);
        element.initial = element.value != 0 ? held * before / element.value : 0;
    }
}

std::unique_ptr<LinearBlock> LinearBlock::successor(Circuit circuit, double time, const Options& options) const {
    if (hasValuesOf(circuit) && options == options_) {
        return nullptr;
    }
    Analysis analysis = analysis_;
    analysis.begin = analysis.writeFrom = time;
    analysis.start = Start::elements;
    analysis.probes.erase(analysis.probes.begin(), analysis.probes.end() - saved_);
    auto next = std::make_unique<LinearBlock>(std::move(circuit), ports_, std::move(analysis), options, *shared_);
    const Vector moreShunts = next->companion_.shunts - companion_.shunts;
    next->startFromElements(macromodel().currents() + moreShunts.cwiseProduct(macromodel().values().head(ports_)));
    return next;
}

}  // namespace mexp
