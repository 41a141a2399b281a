#pragma once

#include <functional>

#include "linear/ngspice.hpp"
#include "waveform/formula/time_function.hpp"

namespace linear {

using namespace mexp::formula;

/// A device that cannot be rewritten at all. The words follow its name.
struct Refusal : std::runtime_error {
    using std::runtime_error::runtime_error;
};

/// Σ weight variable + ofTime(t). A variable is an unknown's number or, below 0, an element's current.
struct Form {
    void add(const Form& other, double factor) {
        ofTime.add(other.ofTime, factor);
        for (const auto& [variable, weight] : other.weights) {
            addTo(weights, variable, factor * weight);
        }
    }

    [[nodiscard]] double weightOf(int variable) const {
        const auto found = weights.find(variable);
        return found != weights.end() ? found->second : 0;
    }

    Weights weights = {};
    TimeFunction ofTime = {};
};

/// Turns an element's index into the variable of its current, and back.
[[nodiscard]] constexpr int currentVariable(int index) {
    return -1 - index;
}

struct AsWritten;

/// An affine form; or, if it is not, a step of the algebra.
struct Value {
    [[nodiscard]] static Value constant(double value) { return {{{}, {value}}}; }
    [[nodiscard]] static Value variable(int number) { return number == 0 ? Value{} : Value{{{{number, 1}}}}; }
    [[nodiscard]] bool isAffine() const { return step < 0; }

    Form form = {};
    int step = -1;
    std::shared_ptr<const AsWritten> asWritten = nullptr;  ///< None if the form is as good.
};

/// The operation that gave an affine value. Its form has the terms in another order, and so other roundings: there
/// 3.3 / 3.3 is 3.3 (1 / 3.3), which is less than 1. A function that may have a threshold gets the value as written.
struct AsWritten {
    Operation operation;
    std::array<Value, 2> operands;  ///< Those that are kept as written have no form.
    std::size_t length = 0;
};

/// What is not linear, in words that follow the instance's name.
struct Cause {
    const GENinstance* instance = nullptr;
    std::string words;
};

/// A form, or an operation on earlier steps.
struct Step {
    Form form = {};
    Operation operation = {};
    std::vector<int> arguments = {};  ///< None for a form.
    int cause = -1;
};

/// Where an operation stands in the deck.
struct Site {
    const GENinstance* instance = nullptr;
    std::function<std::string()> text;
};

/// Arithmetic on values. A result is affine only if the rules of algebra make it so.
class Algebra {
public:
    /// Gives a form as a function of time, if the sources alone fix it; with their formulas as written, or not.
    using Knowledge = std::function<std::optional<TimeFunction>(const Form&, bool isAsWritten)>;

    Algebra(TimeFunctions& functions, Knowledge knowledge) : functions_(&functions), knowledge_(std::move(knowledge)) {}

    /// one + factor other
    [[nodiscard]] Value sum(Value one, const Value& other, double factor = 1);
    [[nodiscard]] Value scaled(const Value& value, double factor) { return sum({}, value, factor); }
    [[nodiscard]] Value apply(const Operation& operation, std::span<const Value> arguments, const Site& site);

    [[nodiscard]] std::optional<TimeFunction> timeFunctionOf(const Value& value) const {
        return value.isAffine() ? knowledge_(value.form, false) : std::nullopt;
    }
    /// The same with ngspice's roundings. It shares no shape with its multiples.
    [[nodiscard]] std::optional<TimeFunction> writtenFunctionOf(const Value& value) const;
    [[nodiscard]] std::optional<double> constantOf(const Value& value);

    /// Leaves the operation to be done at each point, without a look at its arguments.
    [[nodiscard]] Value later(const Operation& operation, std::span<const Value> arguments) {
        return deferred(operation, arguments, -1);
    }

    /// Makes one for an affine value.
    int stepOf(const Value& value);
    [[nodiscard]] const std::vector<Step>& steps() const { return steps_; }
    [[nodiscard]] const Cause& causeOf(const Value& value) const { return causes_[steps_[value.step].cause]; }
    [[nodiscard]] TimeFunctions& functions() const { return *functions_; }

private:
    [[nodiscard]] std::optional<Value> linearly(const Operation& operation, std::span<const Value> arguments);
    [[nodiscard]] std::optional<TimeFunction> inWrittenOrder(const Value& value) const;
    [[nodiscard]] std::optional<TimeFunction> argumentOf(const Operation& operation, const Value& value) const;
    [[nodiscard]] Value deferred(const Operation& operation, std::span<const Value> arguments, int cause);

    TimeFunctions* functions_;
    Knowledge knowledge_;
    std::vector<Step> steps_;
    std::vector<Cause> causes_;
};

}  // namespace linear
