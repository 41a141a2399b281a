#include "linear/rewriting.hpp"

using namespace linear;

namespace {

/// What a block can hold, without unknowns of its own.
bool suitsBlock(const Output& output, const Elements& elements) {
    const bool isPassive = std::ranges::all_of(elements, [](const mexp_element& one) {
        return is_source_kind(one.kind) != 0 || (one.kind <= MEXP_INDUCTOR && one.value > 0);
    });
    if (familyOf(output.instance) == Family::codeModel) {
        return may_join_block(output.instance->GENmodPtr->GENmodType) != 0 && output.branch == 0;
    }
    return isPassive && (output.branch == 0 || elements.size() == 1);
}

}  // namespace

Rewriting::Rewriting(const CKTcircuit* ckt, Netlist* netlist, const Brief& brief)
    : resolver(ckt, netlist, brief),
      outcomes(resolver.findings.size()),
      stepped(resolver.functions, resolver.builder),
      netlist_(netlist) {
    const std::vector<Output>& outputs = resolver.wiring.outputs;
    std::vector<int> devices;
    resolver.lookBehindResistors(true);
    for (int index = 0; index < std::ssize(outputs); ++index) {
        if (element_kind(outputs[index].instance) != MEXP_VOLTAGE_SOURCE) {
            devices.push_back(index);
            static_cast<void>(resolver.context.difference({outputs[index].pos, outputs[index].neg}));
            resolver.findingOf(index);
        }
    }
    resolver.lookBehindResistors(false);
    for (GENinstance* instance : brief.purpose == FOR_BLOCKS ? std::vector<GENinstance*>() : resolver.wiring.switches) {
        try {
            if (const auto one = addSwitch(resolver.context, instance)) {
                switches.push_back(*one);
            }
        } catch (const Refusal& refusal) {
            faults.emplace(instance, refusal.what());
        }
    }
    std::erase_if(devices, [&](int index) { return !resolver.findings[index].isAbsorbed && restore(index); });
    for (const int index : devices) {
        if (resolver.findings[index].isAbsorbed) {
            absorb(index);
        } else if (!outcomes[index].isRewritten && !step(index)) {
            replace(index);
        }
    }
    takeShunts();
    // The plugin must determine every unknown.
    for (int number = 1; number < std::ssize(resolver.wiring.connections) && brief.purpose != FOR_BLOCKS; ++number) {
        if (isDerived(number)) {
            const Output& definer = outputs[resolver.derived.at(number).output];
            resolver.builder.add({elementOf(MEXP_RESISTOR, number, 0, 1)}, definer.instance);
        }
    }
}

bool Rewriting::isDerived(int number) const {
    const auto found = resolver.derived.find(number);
    return found != resolver.derived.end() && resolver.findings[found->second.output].isAbsorbed;
}

Value Rewriting::valueOf(int number) const {
    return isDerived(number) ? resolver.derived.at(number).value : Value::variable(number);
}

/// Takes one of ngspice's own elements out of the netlist, together with this output.
void Rewriting::take(int output, int element, const Value& current) {
    if (GENinstance* instance = netlist_->instances[element]) {
        meters[instance] = {netlist_->elements[element].pos, netlist_->elements[element].neg, current};
        outcomes[output].companions.push_back(instance);
    }
    resolver.builder.remove(element);
}

void Rewriting::takeOutput(int index, int owner) {
    const Output& output = resolver.wiring.outputs[index];
    Value current = output.branch != 0 ? valueOf(output.branch) : resolver.findings[index].value;
    outcomes[index].isRewritten = true;
    if (output.element >= 0) {
        take(owner, output.element, current);
        return;
    }
    // ngspice gives a B source's current without its temperature coefficients, and in some releases without its `m`.
    if (familyOf(output.instance) == Family::formula && output.branch == 0 && factorOf(output.instance) != 0) {
        const double m = reinterpret_cast<const ASRCinstance*>(output.instance)->ASRCm;
        current = resolver.algebra.scaled(
            current, (this_release.reports_multiplied_current != 0 ? m : 1) / factorOf(output.instance));
    }
    meters[output.instance] = {output.pos, output.neg, current};
}

void Rewriting::give(int index, const Elements& elements) {
    Outcome& outcome = outcomes[index];
    outcome.firstElement = resolver.builder.add(elements, resolver.wiring.outputs[index].instance);
    outcome.elementCount = static_cast<int>(elements.size());
    if (!elements.empty()) {
        outcome.ownUnknowns = {elements.front().pos, elements.back().neg, elements.front().branch};
    }
}

void Rewriting::absorb(int index) {
    takeOutput(index, index);
    if (const int sense = resolver.senseOf(index); sense >= 0) {
        takeOutput(sense, index);
    }
}

void Rewriting::takeShunts() {
    for (int index = 0; index < static_cast<int>(netlist_->own_count) && !resolver.derived.empty(); ++index) {
        const mexp_element one = netlist_->elements[index];
        if (const int node = one.pos + one.neg; isShunt(one) && isDerived(node)) {
            const Value current = resolver.algebra.scaled(valueOf(node), one.pos != 0 ? one.value : -one.value);
            take(resolver.derived.at(node).output, index, current);
        }
    }
}

/// Makes a C or an L of a B source and its helpers, if they are one.
bool Rewriting::restore(int index) {
    Resolver::Finding& finding = resolver.findings[index];
    const Output& output = resolver.wiring.outputs[index];
    if (familyOf(output.instance) != Family::formula || !finding.refusal.empty() || !finding.value.isAffine() ||
        !resolver.context.isTransient()) {
        return false;
    }
    auto store = storeOf(resolver, *netlist_, index, static_cast<int>(netlist_->element_count));
    if (!store || !std::isfinite(store->element.value) ||
        (resolver.brief.purpose == FOR_BLOCKS && !suitsBlock(output, {store->element}))) {
        return false;
    }
    store->element.initial = store->state.from(netlist_->elements[store->unit].initial);
    give(index, {store->element});
    stores[outcomes[index].firstElement] = store->state;
    finding.isAbsorbed = true;
    for (const auto& [number, value] : store->derived) {
        resolver.derived[number] = {value, index};
    }
    for (const int part : {index, store->helper}) {
        Value resolved{{{}, resolver.findings[part].value.form.ofTime}};
        for (const auto& [number, weight] : resolver.findings[part].value.form.weights) {
            resolved = resolver.algebra.sum(std::move(resolved), valueOf(number), weight);
        }
        resolver.findings[part].value = resolved;
        takeOutput(part, index);
    }
    take(index, store->unit, store->unitCurrent);
    return true;
}

/// Makes timed switches of a current, if it is that of a stepped conductance.
bool Rewriting::step(int index) {
    const Resolver::Finding& finding = resolver.findings[index];
    const Output& output = resolver.wiring.outputs[index];
    if (resolver.brief.purpose != FOR_WHOLE || output.branch != 0 || finding.value.isAffine()) {
        return false;
    }
    try {
        resolver.lookBehindResistors(true);
        const auto current = steppedCurrentOf(resolver.algebra, finding.value, output);
        resolver.lookBehindResistors(false);
        if (current) {
            give(index, resolver.builder.currentOf(output.pos, output.neg, current->rest));
            stepped.add(*current, output, switches);
            takeOutput(index, index);
        }
    } catch (const Unrepresentable&) {
        resolver.lookBehindResistors(false);
    }
    return outcomes[index].isRewritten;
}

void Rewriting::replace(int index) {
    const Resolver::Finding& finding = resolver.findings[index];
    const Output& output = resolver.wiring.outputs[index];
    if (!finding.refusal.empty()) {
        faults.emplace(output.instance, finding.refusal);
        return;
    }
    if (!finding.value.isAffine()) {
        const Cause& cause = resolver.algebra.causeOf(finding.value);
        faults.emplace(cause.instance, cause.words);
        return;
    }
    const bool isPlain = output.element >= 0 && !finding.isInlined;
    if (isPlain && (finding.value.form.weights.empty() || !resolver.algebra.timeFunctionOf(finding.value))) {
        return;
    }
    try {
        Builder& builder = resolver.builder;
        const Elements elements = output.branch != 0
                                      ? builder.voltageOf(output.pos, output.neg, output.branch, finding.value.form)
                                      : builder.currentOf(output.pos, output.neg, finding.value.form);
        if (resolver.brief.purpose != FOR_BLOCKS || suitsBlock(output, elements)) {
            give(index, elements);
            takeOutput(index, index);
        }
    } catch (const Unrepresentable& fault) {
        if (!isPlain) {
            faults.emplace(output.instance, fault.what());
        }
    }
}

Value Rewriting::readingOf(const GENinstance* instance, Quantity quantity) {
    const Meter& meter = meters.at(instance);
    Value voltage = resolver.algebra.sum(valueOf(meter.pos), valueOf(meter.neg), -1);
    if (quantity == POWER) {
        return resolver.algebra.later({Operation::Kind::times}, std::array{voltage, meter.current});
    }
    // The only inductors that are rewritten have 1 H.
    return quantity == VOLTAGE ? voltage : meter.current;
}
