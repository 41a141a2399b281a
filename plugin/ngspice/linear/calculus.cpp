// An integral is the voltage of a capacitor, and a derivative that of an inductor.
#include <stdexcept>
#include <utility>

#include "linear/devices.hpp"
#include "transfer/cascade.hpp"

namespace linear {
namespace {

bool isAtDc(const Context& context) {
    return context.brief.purpose == FOR_POINT || context.brief.purpose == FOR_SWEEP;
}

int newNode(Context& context, const GENinstance* instance) {
    if (context.brief.purpose == FOR_BLOCKS) {
        throw Refusal("is not passive");
    }
    return context.builder.newUnknown(instance, false);
}

void inject(Context& context, GENinstance* instance, int node, const Value& current) {
    if (!current.isAffine()) {
        const Cause& cause = context.algebra.causeOf(current);
        const std::string name = name_in_deck(context.ckt, cause.instance);
        throw Refusal(name == name_in_deck(context.ckt, instance) ? cause.words
                                                                  : "reads " + name + ", which " + cause.words);
    }
    context.builder.add(context.builder.currentOf(0, node, current.form), instance);
}

std::vector<mexp::transfer::Section> sectionsOf(const Transfer& transfer) {
    const auto rootsOf = [&](const std::vector<double>& coefficients) {
        mexp::transfer::Roots roots =
            mexp::transfer::Rational::polynomial(std::vector(coefficients.rbegin(), coefficients.rend())).roots();
        for (std::complex<double>& zero : roots.zeros) {
            zero *= transfer.unit;
            roots.gain /= std::pow(transfer.unit, zero.imag() != 0 ? 2 : 1);
        }
        return roots;
    };
    try {
        const mexp::transfer::Roots above = rootsOf(transfer.numerator);
        const mexp::transfer::Roots below = rootsOf(transfer.denominator);
        return mexp::transfer::cascadeOf({above.gain / below.gain, above.zeros, below.zeros});
    } catch (const std::domain_error& fault) {
        throw Refusal(fault.what());
    }
}

/// A function's derivatives at one time, from the 0th on.
using Derivatives = std::vector<long double>;

/// Those of  Σ coefficients[k] (time d/dt)ᵏ f,  as far as they are known.
Derivatives applied(const std::vector<double>& coefficients, long double time, const Derivatives& f) {
    Derivatives result(f.size() + 1 - std::min(coefficients.size(), f.size() + 1));
    for (std::size_t order = 0; order < result.size(); ++order) {
        for (std::size_t k = 0; k < coefficients.size(); ++k) {
            result[order] += coefficients[k] * std::pow(time, k) * f[order + k];
        }
    }
    return result;
}

/// What a section's denominator divides its input into is w, times the numerators before it and the denominators
/// behind.
Derivatives startOf(std::span<const mexp::transfer::Section> sections, std::size_t index, const Transfer& transfer) {
    Derivatives start(transfer.start.begin(), transfer.start.end());
    for (long double& derivative : start) {
        derivative *= transfer.denominator[0] / std::pow(static_cast<long double>(transfer.unit), start.size());
    }
    for (std::size_t k = 0; k < sections.size(); ++k) {
        const auto& [time, numerator, denominator] = sections[k];
        start = applied({std::pow(time, 1.0 - static_cast<double>(denominator.size()))}, time, start);
        start = k == index ? start : applied(k < index ? numerator : denominator, time, start);
    }
    return start;
}

}  // namespace

double timeScaleOf(const Context& context) {
    constexpr double withoutAStep = 1e-6;
    return context.isTransient() ? context.ckt->CKTstep : withoutAStep;
}

Value newState(Context& context, GENinstance* instance, double timeScale, double initial) {
    if (isAtDc(context)) {
        return Value::constant(initial);
    }
    mexp_element capacitor = elementOf(MEXP_CAPACITOR, newNode(context, instance), 0, timeScale);
    capacitor.initial = initial;
    context.builder.add({capacitor}, instance);
    context.heldNodes.push_back({capacitor.pos, initial});
    return Value::variable(capacitor.pos);
}

void driveState(Context& context, GENinstance* instance, const Value& state, const Value& rate) {
    if (!isAtDc(context)) {
        inject(context, instance, state.form.weights.begin()->first, rate);
    }
}

/// With  Σ aₖ (τ s)ᵏ z = input,  a section's states are the  (τ s)ᵏ z,  and its output is  Σ bₖ (τ s)ᵏ z.
Value filtered(Context& context, GENinstance* instance, Value input, const Transfer& transfer) {
    const std::vector<mexp::transfer::Section> sections = sectionsOf(transfer);
    const bool isAtRest = std::ranges::all_of(transfer.start, [](double one) { return one == 0; });
    for (std::size_t index = 0; index < sections.size(); ++index) {
        const auto& [time, b, a] = sections[index];
        const Derivatives start = isAtRest ? Derivatives(2) : startOf(sections, index, transfer);
        std::vector<Value> states;
        for (std::size_t k = 0; k + 1 < a.size(); ++k) {
            states.push_back(newState(context, instance, time, static_cast<double>(start[k] * std::pow(time, k))));
            input = context.algebra.sum(std::move(input), states[k], -a[k]);
        }
        states.push_back(std::exchange(input, {}));
        for (std::size_t k = 0; k < states.size(); ++k) {
            if (k + 1 < states.size()) {
                driveState(context, instance, states[k], states[k + 1]);
            }
            input = context.algebra.sum(std::move(input), states[k], k < b.size() ? b[k] : 0);
        }
    }
    return input;
}

Value derivativeOf(Context& context, GENinstance* instance, const Value& value) {
    if (isAtDc(context)) {
        return {};
    }
    const int node = newNode(context, instance);
    const int branch = context.builder.newUnknown(instance, true);
    context.builder.add({elementOf(MEXP_INDUCTOR, node, 0, timeScaleOf(context), branch)}, instance);
    inject(context, instance, node, value);
    context.hasDerivatives = true;
    return context.algebra.scaled(Value::variable(node), 1 / timeScaleOf(context));
}

}  // namespace linear
