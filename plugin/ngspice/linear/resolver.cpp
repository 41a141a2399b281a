#include "linear/resolver.hpp"

#include <utility>

extern "C" {
#include "vsrc/vsrcdefs.h"
}

namespace linear {
namespace {

/// So many formulas are followed, one within the other.
constexpr int deepestChain = 200;

/// A longer form is cheaper as an unknown than in each of its readers.
constexpr std::size_t mostInlinedWeights = 64;

/// A fit takes this share of the tolerance, as a circuit may see its slope, or little of its swing. It cannot be
/// closer than the rounding of a formula.
constexpr double fitShare = 1e-3;
constexpr double closestFit = 1e-11;

/// At DC only the first value counts.
double stopOf(const CKTcircuit* ckt, const Brief& brief) {
    return brief.purpose == FOR_WHOLE || brief.purpose == FOR_BLOCKS ? ckt->CKTfinalTime : 1;
}

bool isVoltageSource(const Output& output) {
    return element_kind(output.instance) == MEXP_VOLTAGE_SOURCE;
}

}  // namespace

Resolver::Resolver(const CKTcircuit* ckt, Netlist* netlist, const Brief& givenBrief)
    : brief(givenBrief),
      wiring(ckt, *netlist, brief),
      functions(stopOf(ckt, brief), std::max(fitShare * brief.tolerance, closestFit)),
      algebra(functions, [this](const Form& form, bool isAsWritten) { return timeFunctionOf(form, isAsWritten); }),
      builder(ckt, netlist, algebra, brief),
      recordings(functions),
      context{ckt,
              brief,
              algebra,
              builder,
              recordings,
              [this](int number) { return unknown(number); },
              [this](int number) { return heldAs(number); }},
      findings(wiring.outputs.size()),
      netlist_(netlist) {
    for (int index = 0; index < std::ssize(findings); ++index) {
        if (const int node = ownNodeOf(index); node != 0) {
            definers_[node] = index;
            definers_[wiring.outputs[senseOf(index) < 0 ? index : senseOf(index)].branch] = index;
        }
    }
    definers_.erase(0);
}

void Resolver::lookBehindResistors(bool looks) {
    looksBehindResistors_ = looks && context.isTransient();
}

int Resolver::senseOf(int index) const {
    const Output& output = wiring.outputs[index];
    const Connections& here = wiring.connections[output.pos + output.neg * (output.pos == 0 ? 1 : 0)];
    if (output.branch != 0 || output.element >= 0 || (output.pos != 0 && output.neg != 0) || here.endCount != 2 ||
        here.shuntCount > 0) {
        return -1;
    }
    const int other = here.ends[here.ends[0].output == index ? 1 : 0].output;
    const bool isSense = other >= 0 && isVoltageSource(wiring.outputs[other]) && wiring.outputs[other].neg == 0;
    return isSense ? other : -1;
}

/// The node on which nothing else hangs but resistors to ground, or the V source that senses a current; or 0.
int Resolver::ownNodeOf(int index) const {
    const Output& output = wiring.outputs[index];
    const int sense = senseOf(index);
    const int branch = wiring.outputs[sense < 0 ? index : sense].branch;
    if (isVoltageSource(output) || output.port < 0 || (branch != 0 && wiring.connections[branch].isPinned) ||
        (brief.purpose == FOR_BLOCKS && familyOf(output.instance) == Family::codeModel)) {
        return 0;
    }
    for (const auto& [node, other] : {std::pair(output.pos, output.neg), std::pair(output.neg, output.pos)}) {
        const Connections& here = wiring.connections[node];
        const bool isAlone = here.endCount == (sense < 0 ? 1 : 2) && !here.isPinned;
        const bool isHeld =
            other == 0 || wiring.connections[other].endCount > 1 || wiring.connections[other].shuntCount > 0;
        if (isAlone && (here.shuntCount > 0 ? other == 0 && here.shunt > 0 : branch != 0 && isHeld)) {
            return node;
        }
    }
    return 0;
}

Value Resolver::readSource(const Output& output) {
    if (source_obstacle(output.instance) != nullptr) {
        throw Refusal(source_obstacle(output.instance));
    }
    if (context.isTransient()) {
        return {{{}, builder.timeFunctionOf(netlist_->elements[output.element])}};
    }
    if (brief.purpose == FOR_AC && reinterpret_cast<const VSRCinstance*>(output.instance)->VSRCacMag != 0) {
        throw Refusal("is an AC source");
    }
    return Value::constant(brief.sources[output.branch]);
}

// NOLINTBEGIN(misc-no-recursion): to deepestChain
Value Resolver::read(const Output& output) {
    if (isVoltageSource(output)) {
        return readSource(output);
    }
    if (output.element >= 0) {
        const double gain = netlist_->elements[output.element].value;
        return algebra.scaled(context.difference({output.inputs[0], output.inputs[1]}), gain);
    }
    return familyOf(output.instance) == Family::formula ? valueOfFormula(context, output)
                                                        : valueOfCodeModel(context, output);
}

const Resolver::Finding* Resolver::findingOf(int index) {
    Finding& finding = findings[index];
    if (finding.state == Finding::State::fresh && depth_ < deepestChain) {
        finding.state = Finding::State::busy;
        ++depth_;
        try {
            finding.value = read(wiring.outputs[index]);
        } catch (const std::runtime_error& refusal) {
            finding.refusal = refusal.what();
        }
        --depth_;
        // No formula reads a current as it was written, and there may be very many.
        if (wiring.outputs[index].branch == 0 && ownNodeOf(index) == 0) {
            finding.value.asWritten = nullptr;
        }
        finding.isInlined =
            std::ranges::any_of(wiring.outputs[index].inputs, [&](int number) { return derived.contains(number); });
        finding.state = Finding::State::done;
    }
    return finding.state == Finding::State::done ? &finding : nullptr;
}

/// An affine formula can be an element too, and is one unless that would cost a passive circuit its symmetry for
/// nothing.
bool Resolver::pays(int index, int node) const {
    const Finding& finding = findings[index];
    const bool isLoaded = wiring.connections[node].shuntCount > 0;
    if (!finding.value.isAffine()) {
        return !(isLoaded && brief.keeps_nodes != 0);
    }
    return !isLoaded && finding.value.form.weights.size() <= mostInlinedWeights &&
           (wiring.outputs[index].element < 0 || finding.isInlined);
}

void Resolver::define(int index) {
    Finding& finding = findings[index];
    if (std::exchange(finding.isTried, true)) {
        finding.isCircular = true;
        return;
    }
    const Output& output = wiring.outputs[index];
    const int node = ownNodeOf(index);
    const double sign = node == output.pos ? 1 : -1;
    const int sense = senseOf(index);
    const Finding* meter = sense >= 0 ? findingOf(sense) : nullptr;
    if (findingOf(index) == nullptr || !finding.refusal.empty() || !pays(index, node) ||
        (sense >= 0 && (meter == nullptr || !meter->refusal.empty()))) {
        return;
    }
    const Value base = unknown(output.pos + output.neg - node);
    if (finding.isCircular) {
        return;
    }
    const double shunt = wiring.connections[node].shunt;
    if (sense >= 0) {
        derived[node] = {meter->value, index};
        derived[wiring.outputs[sense].branch] = {algebra.scaled(finding.value, -sign), index};
    } else if (output.branch == 0) {
        derived[node] = {algebra.scaled(finding.value, -sign / shunt), index};
    } else {
        derived[node] = {algebra.sum(base, finding.value, sign), index};
        derived[output.branch] = {algebra.scaled(derived[node].value, -sign * shunt), index};
    }
    finding.isAbsorbed = !finding.value.isAffine() || brief.keeps_nodes == 0;
}

Value Resolver::unknown(int number) {
    if (const auto definer = definers_.find(number); definer != definers_.end() && !derived.contains(number)) {
        define(definer->second);
    }
    const auto found = derived.find(number);
    return found != derived.end() ? found->second.value : Value::variable(number);
}

/// From ground first, so that all nodes that sources tie to it have it for their root.
void Resolver::growDrivers() {
    constexpr int unseen = -2;
    drivers_.assign(wiring.connections.size(), unseen);
    std::unordered_multimap<int, int> outputsAt;
    std::vector<int> roots{0};
    for (int index = 0; index < std::ssize(findings); ++index) {
        if (const Output& output = wiring.outputs[index]; output.branch != 0) {
            outputsAt.insert({{output.pos, index}, {output.neg, index}});
            roots.push_back(output.neg);
        }
    }
    for (const int root : roots) {
        std::vector<int> waiting(drivers_[root] == unseen ? 1 : 0, root);
        drivers_[root] = std::max(drivers_[root], -1);
        while (!waiting.empty()) {
            const int node = waiting.back();
            waiting.pop_back();
            for (auto [at, end] = outputsAt.equal_range(node); at != end; ++at) {
                const int other = wiring.outputs[at->second].pos + wiring.outputs[at->second].neg - node;
                if (drivers_[other] == unseen) {
                    drivers_[other] = at->second;
                    waiting.push_back(other);
                }
            }
        }
    }
}

Resolver::Potential Resolver::potentialOf(int node, bool isAsWritten) {
    if (drivers_.empty()) {
        growDrivers();
    }
    if (node <= 0 || node >= std::ssize(drivers_) || drivers_[node] < 0 || depth_ >= deepestChain) {
        return {node, {}};
    }
    auto& potentials = potentials_[isAsWritten ? 1 : 0];
    if (const auto [known, isNew] = potentials.try_emplace(node, Potential{node, {}}); !isNew) {
        return known->second;
    }
    const Output& driver = wiring.outputs[drivers_[node]];
    ++depth_;
    const Finding* finding = findingOf(drivers_[node]);
    if (const auto voltage = finding == nullptr || !finding->refusal.empty() ? std::nullopt
                             : isAsWritten                                   ? algebra.writtenFunctionOf(finding->value)
                                                                             : algebra.timeFunctionOf(finding->value)) {
        Potential potential = potentialOf(driver.pos + driver.neg - node, isAsWritten);
        potential.ofTime.add(*voltage, node == driver.pos ? 1 : -1);
        potentials[node] = std::move(potential);
    }
    --depth_;
    return potentials[node];
}

std::optional<TimeFunction> Resolver::behindResistors(int node) {
    if (!dividers_) {
        dividers_.emplace(*netlist_, wiring, builder, [this](int other) {
            Potential potential = potentialOf(other, false);
            return potential.root == 0 ? std::optional(std::move(potential.ofTime)) : std::nullopt;
        });
    }
    return node > 0 && !builder.isBranch(node) ? dividers_->timeFunctionOf(node) : std::nullopt;
}

std::optional<TimeFunction> Resolver::timeFunctionOf(const Form& form, bool isAsWritten) {
    Form total{{}, form.ofTime};
    for (const auto& [number, weight] : form.weights) {
        const Potential potential = potentialOf(number, isAsWritten);
        total.add({Value::variable(potential.root).form.weights, potential.ofTime}, weight);
    }
    for (const auto& [number, weight] : total.weights) {
        const auto voltage = looksBehindResistors_ ? behindResistors(number) : std::nullopt;
        if (!voltage) {
            return std::nullopt;
        }
        total.ofTime.add(*voltage, weight);
    }
    return std::move(total.ofTime);
}
// NOLINTEND(misc-no-recursion)

std::optional<Held> Resolver::heldAs(int node) const {
    for (const int isAsWritten : {1, 0}) {
        const auto& potentials = potentials_[isAsWritten];
        if (const auto found = potentials.find(node); found != potentials.end() && found->second.root != node) {
            return Held{{Value::variable(found->second.root).form.weights, found->second.ofTime}};
        }
    }
    const TimeFunction* voltage = dividers_ ? dividers_->found(node) : nullptr;
    return voltage != nullptr ? std::optional(Held{{{}, *voltage}, true}) : std::nullopt;
}

}  // namespace linear
