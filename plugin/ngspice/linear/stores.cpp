#include "linear/stores.hpp"

namespace linear {
namespace {

class StoreFinder {
public:
    StoreFinder(Resolver& resolver, const Netlist& netlist, int output, int index)
        : wiring_(&resolver.wiring),
          algebra_(&resolver.algebra),
          netlist_(&netlist),
          source_(&wiring_->outputs[output]),
          form_(&resolver.findings[output].value.form),
          current_(Value::variable(currentVariable(index))) {}

    /// E copies m v onto 1 F, and B draws k times its current.
    std::optional<Store> capacitor(int branch, int node) {
        const auto [unit, helper] = pairAt(node, MEXP_CAPACITOR, 0);
        if (!isHelper(helper, MEXP_VCVS, node) || elementOf(helper).branch != branch || !isPrivate(branch, 1) ||
            wiring_->outputs[helper].inputs != std::vector{source_->neg, source_->pos}) {
            return std::nullopt;
        }
        const double gain = elementOf(helper).value;
        const double weight = form_->weightOf(branch);
        Store store{linear::elementOf(MEXP_CAPACITOR, source_->pos, source_->neg, weight * gain),
                    helper,
                    unit,
                    algebra_->scaled(current_, -1 / weight),
                    {node, -gain}};
        store.derived = {{node, voltageOf(store.element, -gain)}, {branch, algebra_->scaled(current_, 1 / weight)}};
        return store;
    }

    /// B drives the charge k v + q through 1 H, and G draws m times its voltage.
    std::optional<Store> charge() {
        const int node = source_->neg;
        const int unit = pairAt(node, MEXP_INDUCTOR, 1).first;
        const int helper = wiring_->connections[node].reader;
        if (unit < 0 || source_->pos != 0 || wiring_->outputs[helper].element < 0 ||
            elementOf(helper).kind != MEXP_VCCS || elementOf(helper).value == 0 ||
            wiring_->outputs[helper].inputs != std::vector{node, 0}) {
            return std::nullopt;
        }
        const mexp_element& sink = elementOf(helper);
        const double weight = sink.pos != 0 ? form_->weightOf(sink.pos) : -form_->weightOf(sink.neg);
        const auto rest = algebra_->constantOf(algebra_->sum({*form_}, voltageOf(sink, -weight)));
        if (!rest || weight == 0) {
            return std::nullopt;
        }
        Store store{linear::elementOf(MEXP_CAPACITOR, sink.pos, sink.neg, weight * sink.value),
                    helper,
                    unit,
                    {*form_},
                    {netlist_->elements[unit].branch, weight, *rest}};
        store.derived = {{node, algebra_->scaled(current_, 1 / sink.value)},
                         {netlist_->elements[unit].branch, {*form_}}};
        return store;
    }

    /// F drives -g times B's current through 1 H, and B sets k times its voltage.
    std::optional<Store> inductor(int node) {
        const auto [unit, helper] = pairAt(node, MEXP_INDUCTOR, 1);
        if (!isHelper(helper, MEXP_CCCS, node) || elementOf(helper).control_pos != source_->branch) {
            return std::nullopt;
        }
        const double gain = -elementOf(helper).value;
        const double weight = form_->weightOf(node);
        Store store{linear::elementOf(MEXP_INDUCTOR, source_->pos, source_->neg, weight * gain, source_->branch),
                    helper,
                    unit,
                    algebra_->scaled(Value::variable(source_->branch), gain),
                    {netlist_->elements[unit].branch, gain}};
        store.derived = {{node, voltageOf(store.element, 1 / weight)},
                         {netlist_->elements[unit].branch, store.unitCurrent}};
        return store;
    }

private:
    [[nodiscard]] const mexp_element& elementOf(int output) const {
        return netlist_->elements[wiring_->outputs[output].element];
    }

    [[nodiscard]] Value voltageOf(const mexp_element& element, double factor) const {
        return algebra_->scaled(algebra_->sum(Value::variable(element.pos), Value::variable(element.neg), -1), factor);
    }

    [[nodiscard]] bool isPrivate(int number, int readers) const {
        const Connections& here = wiring_->connections[number];
        return !here.isPinned && here.shuntCount == 0 && here.readerCount == readers;
    }

    [[nodiscard]] bool isHelper(int output, int kind, int node) const {
        return output >= 0 && wiring_->outputs[output].element >= 0 && elementOf(output).kind == kind &&
               elementOf(output).pos == node && elementOf(output).neg == 0 && elementOf(output).value != 0;
    }

    /// The element of value 1 from the node to ground, and the output that is all else on it; or -1 twice.
    [[nodiscard]] std::pair<int, int> pairAt(int node, int kind, int readers) const {
        const Connections& here = wiring_->connections[node];
        const int unit = here.ends[0].element;
        if (here.endCount != 2 || !isPrivate(node, readers) || unit < 0) {
            return {-1, -1};
        }
        const mexp_element& one = netlist_->elements[unit];
        const bool isUnit =
            one.kind == kind && one.neg == 0 && one.value == 1 && (one.branch == 0 || isPrivate(one.branch, 0));
        return isUnit ? std::pair(unit, here.ends[1].output) : std::pair(-1, -1);
    }

    const Wiring* wiring_;
    Algebra* algebra_;
    const Netlist* netlist_;
    const Output* source_;
    const Form* form_;
    Value current_;
};

}  // namespace

std::optional<Store> storeOf(Resolver& resolver, const Netlist& netlist, int output, int index) {
    StoreFinder finder(resolver, netlist, output, index);
    const Output& source = resolver.wiring.outputs[output];
    const Form& form = resolver.findings[output].value.form;
    if (auto store = source.branch == 0 ? finder.charge() : std::nullopt) {
        return store;
    }
    const int number = form.weights.size() == 1 ? form.weights.begin()->first : 0;
    if (number <= 0 || number >= std::ssize(resolver.wiring.connections) || form.ofTime.constant != 0 ||
        !form.ofTime.shapes.empty()) {
        return std::nullopt;
    }
    if (source.branch != 0) {
        return finder.inductor(number);
    }
    const int owner = resolver.wiring.connections[number].owner;
    return owner >= 0 ? finder.capacitor(number, resolver.wiring.outputs[owner].pos) : std::nullopt;
}

}  // namespace linear
