// What each kind of device gives out, as its load function in ngspice 39 has it. All throw Refusal.
#pragma once

#include "linear/builder.hpp"
#include "linear/recordings.hpp"
#include "linear/wiring.hpp"

namespace linear {

/// The voltage of a node that sources hold.
struct Held {
    Form form;
    bool isSolved = false;  ///< Through resistors, so that ngspice's solver rounds it in another way.
};

/// What a device is read against.
struct Context {
    const CKTcircuit* ckt;
    const Brief& brief;
    Algebra& algebra;
    Builder& builder;
    Recordings& recordings;
    std::function<Value(int number)> unknown;
    std::function<std::optional<Held>(int number)> heldAs;  ///< Only if that has been found out already.
    std::vector<const GENinstance*> mismatched = {};        ///< The formulas that have failed their check.
    std::vector<mexp_held_node> heldNodes = {};
    std::vector<Limit> limits = {};
    bool hasDerivatives = false;

    [[nodiscard]] bool isTransient() const { return brief.purpose == FOR_WHOLE || brief.purpose == FOR_BLOCKS; }
    [[nodiscard]] Value difference(std::array<int, 2> numbers) const {
        return algebra.sum(unknown(numbers[0]), unknown(numbers[1]), -1);
    }
};

// ---- calculus.cpp: each makes elements and unknowns of its own ----

/// A node that starts at `initial`, as an XSPICE integrator does at the operating point, and is a constant at DC.
[[nodiscard]] Value newState(Context& context, GENinstance* instance, double timeScale, double initial);

/// Makes  timeScale d state / dt = rate.
void driveState(Context& context, GENinstance* instance, const Value& state, const Value& rate);

/// A multiple of one node, or 0 at DC.
[[nodiscard]] Value derivativeOf(Context& context, GENinstance* instance, const Value& value);

/// A proper ratio of polynomials in s / unit, from their highest powers on. The input divided by the denominator
/// is w, and starts with these derivatives, from the 0th on.
struct Transfer {
    std::vector<double> numerator;
    std::vector<double> denominator;
    double unit;
    std::vector<double> start;
};

[[nodiscard]] Value filtered(Context& context, GENinstance* instance, Value input, const Transfer& transfer);

/// A time that is typical of the analysis.
[[nodiscard]] double timeScaleOf(const Context& context);

// ---- formulas.cpp ----

/// What a B source's `m` and temperature coefficients multiply its formula by.
[[nodiscard]] double factorOf(const GENinstance* source);
[[nodiscard]] Value valueOfFormula(Context& context, const Output& output);

// ---- code_models.cpp ----

[[nodiscard]] Value valueOfCodeModel(Context& context, const Output& output);

// ---- switches.cpp ----

/// Adds the switch's resistor to the netlist. At DC that is all, and the result is empty.
[[nodiscard]] std::optional<mexp_switch> addSwitch(Context& context, GENinstance* instance);
void setConductance(GENinstance* instance, double conductance);

}  // namespace linear
