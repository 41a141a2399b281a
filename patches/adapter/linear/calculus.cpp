// An integral is the voltage of a capacitor, and a derivative that of an inductor.
#include "linear/devices.hpp"

namespace linear {
namespace {

bool isAtDc(const Surroundings& around) {
    return around.brief.purpose == FOR_POINT || around.brief.purpose == FOR_SWEEP;
}

int newNode(Surroundings& around, const GENinstance* instance) {
    if (around.brief.purpose == FOR_BLOCKS) {
        throw Refusal("is not passive");
    }
    return around.builder.newUnknown(instance, false);
}

void inject(Surroundings& around, GENinstance* instance, int node, const Value& current) {
    if (!current.isAffine()) {
        const Cause& cause = around.algebra.causeOf(current);
        const std::string name = name_in_deck(around.ckt, cause.instance);
        throw Refusal(name == name_in_deck(around.ckt, instance) ? cause.words
                                                                 : "reads " + name + ", which " + cause.words);
    }
    around.builder.add(around.builder.currentOf(0, node, current.form), instance);
}

}  // namespace

double timeScaleOf(const Surroundings& around) {
    constexpr double withoutAStep = 1e-6;
    return around.isTransient() ? around.ckt->CKTstep : withoutAStep;
}

Value newState(Surroundings& around, GENinstance* instance, double timeScale, double initial) {
    if (isAtDc(around)) {
        return Value::constant(initial);
    }
    mexp_element capacitor = elementOf(MEXP_CAPACITOR, newNode(around, instance), 0, timeScale);
    capacitor.initial = initial;
    around.builder.add({capacitor}, instance);
    around.heldNodes.push_back({capacitor.pos, initial});
    return Value::variable(capacitor.pos);
}

void driveState(Surroundings& around, GENinstance* instance, const Value& state, const Value& rate) {
    if (!isAtDc(around)) {
        inject(around, instance, state.form.weights.begin()->first, rate);
    }
}

Value derivativeOf(Surroundings& around, GENinstance* instance, const Value& value) {
    if (isAtDc(around)) {
        return {};
    }
    const int node = newNode(around, instance);
    const int branch = around.builder.newUnknown(instance, true);
    around.builder.add({elementOf(MEXP_INDUCTOR, node, 0, timeScaleOf(around), branch)}, instance);
    inject(around, instance, node, value);
    around.hasDerivatives = true;
    return around.algebra.scaled(Value::variable(node), 1 / timeScaleOf(around));
}

}  // namespace linear
