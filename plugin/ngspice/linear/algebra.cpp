#include "linear/algebra.hpp"

namespace linear {

namespace {

using Kind = Operation::Kind;

/// In terms. A longer sum is taken as its form, so that it costs no more than its length.
constexpr std::size_t longestAsWritten = 64;

bool isNumber(const Value& value) {
    return value.isAffine() && !value.asWritten && value.form.weights.empty() && value.form.ofTime.shapes.empty();
}

bool isZero(const Value& value) {
    return isNumber(value) && value.form.ofTime.constant == 0;
}

bool isVariable(const Value& value) {
    const Form& form = value.form;
    return !value.asWritten && form.weights.size() == 1 && form.weights.begin()->second == 1 &&
           form.ofTime.shapes.empty() && form.ofTime.constant == 0;
}

bool isProduct(const Operation& operation) {
    return operation.kind == Kind::times || operation.kind == Kind::divide;
}

std::shared_ptr<const AsWritten> asWrittenOf(const Operation& operation, const Value& one, const Value& other) {
    const auto lengthOf = [](const Value& value) {
        return value.asWritten ? value.asWritten->length
                               : std::max<std::size_t>(value.form.weights.size() + value.form.ofTime.shapes.size(), 1);
    };
    const auto operandOf = [](const Value& value) { return value.asWritten ? Value{{}, -1, value.asWritten} : value; };
    const std::size_t length = lengthOf(one) + lengthOf(other);
    // Sources may hold a difference, though neither of its nodes.
    const bool isDifference = operation.kind == Kind::minus && isVariable(one) && isVariable(other);
    if (length > longestAsWritten || isDifference || (isNumber(one) && isNumber(other))) {
        return nullptr;
    }
    return std::make_shared<AsWritten>(AsWritten{operation, {operandOf(one), operandOf(other)}, length});
}

/// The result of an operation on affine values, which the rules of algebra have put into this form.
Value writtenAs(Value result, const Operation& operation, const Value& one, const Value& other) {
    if (isNumber(one) && isNumber(other)) {
        return Value::constant(operation(one.form.ofTime.constant, other.form.ofTime.constant));
    }
    result.asWritten = asWrittenOf(operation, one, other);
    return result;
}

}  // namespace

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
    Value product;
    const bool isPlain = factor == 1 || (factor == -1 && other.isAffine());
    if (!isPlain && other.isAffine()) {
        product.form.add(other.form, factor);
        product.asWritten = asWrittenOf({Kind::times}, other, Value::constant(factor));
    } else if (!isPlain) {
        product = deferred({Kind::times}, std::array{other, Value::constant(factor)}, -1);
    }
    const Value& term = isPlain ? other : product;
    const Operation operation{isPlain && factor < 0 ? Kind::minus : Kind::plus};
    if (isZero(term) || (isZero(one) && operation.kind == Kind::plus)) {
        return isZero(term) ? std::move(one) : Value(term);
    }
    if (!one.isAffine() || !term.isAffine()) {
        return deferred(operation, std::array{one, term}, -1);
    }
    one.asWritten = asWrittenOf(operation, one, term);
    one.form.add(term.form, operation.kind == Kind::plus ? 1 : -1);
    return one;
}

// NOLINTNEXTLINE(misc-no-recursion): to longestAsWritten
std::optional<TimeFunction> Algebra::inWrittenOrder(const Value& value) const {
    if (!value.asWritten) {
        return knowledge_(value.form, true);
    }
    const auto first = inWrittenOrder(value.asWritten->operands[0]);
    const auto second = first ? inWrittenOrder(value.asWritten->operands[1]) : std::nullopt;
    return first && second
               ? std::optional(functions_->postponed(value.asWritten->operation, std::array{*first, *second}))
               : std::nullopt;
}

std::optional<TimeFunction> Algebra::writtenFunctionOf(const Value& value) const {
    auto ofTime = timeFunctionOf(value);
    auto written = ofTime ? inWrittenOrder(value) : std::nullopt;
    return written ? std::move(written) : std::move(ofTime);
}

/// A multiple of one shape loses no digits, and stays one in a product, so that others may share that.
std::optional<TimeFunction> Algebra::argumentOf(const Operation& operation, const Value& value) const {
    auto ofTime = timeFunctionOf(value);
    const bool isMultiple = ofTime && ofTime->constant == 0 && ofTime->shapes.size() == 1;
    return !ofTime || (isMultiple && isProduct(operation)) ? std::move(ofTime) : writtenFunctionOf(value);
}

std::optional<double> Algebra::constantOf(const Value& value) {
    const auto ofTime = timeFunctionOf(value);
    const auto constant = ofTime ? functions_->constantOf(*ofTime) : std::nullopt;
    const auto written = constant && !isNumber(value) ? inWrittenOrder(value) : std::nullopt;
    const auto rounded = written ? functions_->constantOf(*written) : std::nullopt;
    return rounded ? rounded : constant;
}

std::optional<Value> Algebra::linearly(const Operation& operation, std::span<const Value> arguments) {
    if (operation.kind == Kind::plus || operation.kind == Kind::minus) {
        return sum(arguments[0], arguments[1], operation.kind == Kind::plus ? 1 : -1);
    }
    if (operation.kind == Kind::times) {
        // A plain number first: v(a) * 2 stays a voltage, and so perhaps a resistor's, even where a source holds a.
        const int first = isNumber(arguments[0]) ? 0 : 1;
        for (const int k : {first, 1 - first}) {
            if (const auto factor = constantOf(arguments[k])) {
                return scaled(arguments[1 - k], *factor);
            }
        }
    } else if (operation.kind == Kind::divide) {
        if (const auto divisor = constantOf(arguments[1]); divisor && *divisor != 0) {
            const Value number = Value::constant(*divisor);
            return arguments[0].isAffine()
                       ? writtenAs(scaled(arguments[0], operation(1, *divisor)), operation, arguments[0], number)
                       : deferred(operation, std::array{arguments[0], number}, -1);
        }
    } else if (operation.kind == Kind::choice) {
        if (const auto condition = constantOf(arguments[0])) {
            return arguments[*condition != 0 ? 1 : 2];
        }
    } else if (operation.kind == Kind::table && operation.table->corners.empty()) {
        const Parabola& line = operation.table->parabolas[0];
        const Value value = sum(Value::constant(line.y - line.slope * line.x), arguments[0], line.slope);
        return arguments[0].isAffine() ? writtenAs(value, operation, arguments[0], {}) : value;
    } else if (operation.kind == Kind::power && constantOf(arguments[1]) == 1 && operation(-1, 1) == -1) {
        return arguments[0];
    }
    return std::nullopt;
}

Value Algebra::apply(const Operation& operation, std::span<const Value> arguments, const Site& site) {
    if (auto value = linearly(operation, arguments)) {
        return std::move(*value);
    }
    std::vector<TimeFunction> known;
    std::vector<Value> written(arguments.begin(), arguments.end());
    for (Value& argument : written) {
        if (auto ofTime = argumentOf(operation, argument)) {
            known.push_back(*ofTime);
            if (argument.asWritten) {
                argument = {{{}, std::move(*ofTime)}};
            }
        }
    }
    if (!std::ranges::all_of(arguments, &Value::isAffine)) {
        return deferred(operation, written, -1);
    }
    std::string words;
    if (known.size() == arguments.size()) {
        try {
            const Value value{{{}, functions_->apply(operation, known)}};
            return isProduct(operation) ? writtenAs(value, operation, arguments[0], arguments[1]) : value;
        } catch (const Unrepresentable& fault) {
            words = "has the term " + site.text() + ", which " + fault.what();
        }
    } else {
        const bool scales = isProduct(operation) || operation.kind == Kind::choice;
        const auto factor = timeFunctionOf(arguments[operation.kind == Kind::divide ? 1 : 0]);
        const bool varies =
            scales && (factor ? !factor->shapes.empty() : operation.kind == Kind::times && !known.empty());
        words = varies ? "has the term " + site.text() + ", whose coefficient changes with time"
                       : "has the nonlinear term " + site.text();
    }
    causes_.push_back({site.instance, std::move(words)});
    return deferred(operation, written, static_cast<int>(causes_.size()) - 1);
}

}  // namespace linear
