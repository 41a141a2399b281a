#include "linear/algebra.hpp"

namespace linear {

using Kind = Operation::Kind;

int Algebra::stepOf(const Value& value) {
    if (!value.isAffine()) {
        return value.step;
    }
    steps_.push_back({value.form});
    return static_cast<int>(steps_.size()) - 1;
}

/// The first argument that has a cause hands it on.
Value Algebra::deferred(const Operation& operation, std::span<const Value> arguments, int cause) {
    Step step{{}, operation, {}, cause};
    for (const Value& argument : arguments) {
        step.arguments.push_back(stepOf(argument));
        step.cause = step.cause < 0 ? steps_[step.arguments.back()].cause : step.cause;
    }
    steps_.push_back(std::move(step));
    return {{}, static_cast<int>(steps_.size()) - 1};
}

Value Algebra::sum(Value one, const Value& other, double factor) {
    if (factor == 0) {
        return one;
    }
    if (one.isAffine() && other.isAffine()) {
        one.form.add(other.form, factor);
        return one;
    }
    Value term;
    if (other.isAffine()) {
        term.form.add(other.form, factor);
    } else {
        term = factor == 1 ? other : deferred({Kind::times}, std::array{other, Value::constant(factor)}, -1);
    }
    const bool isZero =
        one.isAffine() && one.form.weights.empty() && one.form.signal.shapes.empty() && one.form.signal.constant == 0;
    return isZero ? term : deferred({Kind::plus}, std::array{one, term}, -1);
}

std::optional<double> Algebra::constantOf(const Value& value) {
    const auto signal = signalOf(value);
    return signal ? signals_->constantOf(*signal) : std::nullopt;
}

std::optional<Value> Algebra::linearly(const Operation& operation, std::span<const Value> arguments) {
    if (operation.kind == Kind::plus || operation.kind == Kind::minus) {
        return sum(arguments[0], arguments[1], operation.kind == Kind::plus ? 1 : -1);
    }
    if (operation.kind == Kind::times) {
        // A plain number first: v(a) * 2 stays a voltage, and so perhaps a resistor's, even where a source holds a.
        const auto isNumber = [](const Value& value) {
            return value.isAffine() && value.form.weights.empty() && value.form.signal.shapes.empty();
        };
        const int first = isNumber(arguments[0]) ? 0 : 1;
        for (const int k : {first, 1 - first}) {
            if (const auto factor = constantOf(arguments[k])) {
                return scaled(arguments[1 - k], *factor);
            }
        }
    } else if (operation.kind == Kind::divide) {
        if (const auto divisor = constantOf(arguments[1]); divisor && *divisor != 0) {
            return scaled(arguments[0], 1 / *divisor);
        }
    } else if (operation.kind == Kind::choice) {
        if (const auto condition = constantOf(arguments[0])) {
            return arguments[*condition != 0 ? 1 : 2];
        }
    } else if (operation.kind == Kind::table && operation.table->corners.empty()) {
        const signals::Arc& line = operation.table->arcs[0];
        return sum(Value::constant(line.y - line.slope * line.x), arguments[0], line.slope);
    } else if (operation.kind == Kind::power && constantOf(arguments[1]) == 1 && operation(-1, 1) == -1) {
        return arguments[0];
    }
    return std::nullopt;
}

Value Algebra::apply(const Operation& operation, std::span<const Value> arguments, const Site& site) {
    if (auto value = linearly(operation, arguments)) {
        return std::move(*value);
    }
    if (!std::ranges::all_of(arguments, &Value::isAffine)) {
        return deferred(operation, arguments, -1);
    }
    std::vector<Signal> known;
    for (const Value& argument : arguments) {
        if (auto signal = signalOf(argument)) {
            known.push_back(std::move(*signal));
        }
    }
    std::string words;
    if (known.size() == arguments.size()) {
        try {
            return {{{}, signals_->apply(operation, known)}};
        } catch (const signals::Unfit& fault) {
            words = "has the term " + site.text() + ", which " + fault.what();
        }
    } else {
        const bool scales =
            operation.kind == Kind::times || operation.kind == Kind::divide || operation.kind == Kind::choice;
        const auto factor = signalOf(arguments[operation.kind == Kind::divide ? 1 : 0]);
        const bool varies =
            scales && (factor ? !factor->shapes.empty() : operation.kind == Kind::times && !known.empty());
        words = varies ? "has the term " + site.text() + ", whose coefficient changes with time"
                       : "has the nonlinear term " + site.text();
    }
    causes_.push_back({site.instance, std::move(words)});
    return deferred(operation, arguments, static_cast<int>(causes_.size()) - 1);
}

}  // namespace linear
