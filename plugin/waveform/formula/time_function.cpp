#include "waveform/formula/time_function.hpp"

#include <cstdint>
#include <utility>

#include "waveform/formula/fit.hpp"

namespace mexp::formula {
namespace {

using Kind = Operation::Kind;

/// The first number of a key that is no operation's.
constexpr double timeKey = -1;
constexpr double sumKey = -2;
constexpr double constantKey = -3;
constexpr double postponedKey = -4;

void describe(std::vector<double>& key, const TimeFunction& function) {
    key.insert(key.end(), {function.constant, static_cast<double>(function.shapes.size())});
    for (const auto& [shape, weight] : function.shapes) {
        key.insert(key.end(), {static_cast<double>(shape), weight});
    }
}

void describe(std::vector<double>& key, const Operation& operation) {
    key.insert(key.end(), {static_cast<double>(operation.kind),
                           static_cast<double>(reinterpret_cast<std::uintptr_t>(operation.unary)),
                           static_cast<double>(reinterpret_cast<std::uintptr_t>(operation.binary))});
    if (operation.table) {
        key.insert(key.end(), operation.table->corners.begin(), operation.table->corners.end());
        for (const Parabola& arc : operation.table->parabolas) {
            key.insert(key.end(), {arc.x, arc.y, arc.slope, arc.bend});
        }
    }
}

std::vector<double> keyOf(const Operation& operation, std::span<const TimeFunction> arguments) {
    std::vector<double> key;
    describe(key, operation);
    for (const TimeFunction& argument : arguments) {
        describe(key, argument);
    }
    return key;
}

std::optional<double> folded(const Operation& operation, std::span<const TimeFunction> arguments) {
    const auto valueOf = [&](std::size_t k) { return k < arguments.size() ? arguments[k].constant : 0; };
    return std::ranges::all_of(arguments, [](const TimeFunction& argument) { return argument.shapes.empty(); })
               ? std::optional(operation(valueOf(0), valueOf(1), valueOf(2)))
               : std::nullopt;
}

}  // namespace

template <class Make>
TimeFunction TimeFunctions::remembered(std::vector<double> key, const Make& make) {
    std::string bytes(reinterpret_cast<const char*>(key.data()), key.size() * sizeof(double));
    const auto found = known_.find(bytes);
    return found != known_.end() ? found->second : known_.emplace(std::move(bytes), make()).first->second;
}

TimeFunction TimeFunctions::time() {
    return remembered({timeKey}, [&] { return ofPiecewise({stop_, 0, {{0, 0, 1}}}); });
}

TimeFunction TimeFunctions::added(Shape shape) {
    shapes_.push_back(std::move(shape));
    return {0, {{static_cast<int>(shapes_.size()) - 1, 1}}};
}

TimeFunction TimeFunctions::ofSource(Waveform waveform) {
    return added({std::move(waveform), {}, true});
}

TimeFunction TimeFunctions::ofPiecewise(Piecewise pieces) {
    return pieces.isConstant() ? TimeFunction{pieces.initial}
                               : added({{}, std::make_shared<Piecewise>(std::move(pieces))});
}

// NOLINTBEGIN(misc-no-recursion): through postponed operations, which are few
std::shared_ptr<const Piecewise> TimeFunctions::piecewiseOf(int index, bool keeps) {
    Shape& shape = shapes_[index];
    if (!shape.pieces && shape.fault.empty()) {
        try {
            auto pieces =
                std::make_shared<Piecewise>(shape.isSource ? formula::piecewiseOf(shape.waveform.value(), stop_)
                                                           : work(shape.operation, shape.arguments));
            if (!keeps && !shape.isSource) {
                return pieces;
            }
            shape.pieces = std::move(pieces);
        } catch (const Unrepresentable& fault) {
            shape.fault = fault.what();
        }
    }
    return shape.pieces ? shape.pieces : throw Unrepresentable(shape.fault);
}

std::shared_ptr<const Piecewise> TimeFunctions::piecewiseOf(const TimeFunction& function) {
    const auto level = [&](double value) { return Piecewise{stop_, value, {{0, value}}}; };
    std::deque<std::shared_ptr<const Piecewise>> parts;
    if (function.constant != 0 || function.shapes.empty()) {
        parts.push_back(std::make_shared<Piecewise>(level(function.constant)));
    }
    for (const auto& [shape, weight] : function.shapes) {
        const auto pieces = piecewiseOf(shape, false);
        parts.push_back(weight == 1 ? pieces
                                    : std::make_shared<Piecewise>(applied({Kind::times}, *pieces, level(weight))));
    }
    // In pairs, so that a long sum takes few passes through its corners.
    for (; parts.size() > 1; parts.erase(parts.begin(), parts.begin() + 2)) {
        parts.push_back(std::make_shared<Piecewise>(applied({Kind::plus}, *parts[0], *parts[1])));
    }
    return parts.front();
}

Piecewise TimeFunctions::work(const Operation& operation, std::span<const TimeFunction> arguments) {
    std::vector<std::shared_ptr<const Piecewise>> owned;
    std::vector<const Piecewise*> inputs;
    for (const TimeFunction& argument : arguments) {
        inputs.push_back(owned.emplace_back(piecewiseOf(argument)).get());
        for (const auto& [shape, weight] : argument.shapes) {
            if (shapes_[shape].pieces) {
                touched.push_back(shapes_[shape].pieces.get());
            }
        }
    }
    return applied(operation, inputs);
}
// NOLINTEND(misc-no-recursion)

TimeFunction TimeFunctions::postponed(const Operation& operation, std::span<const TimeFunction> arguments) {
    if (const auto value = folded(operation, arguments)) {
        return {*value};
    }
    std::vector<double> key = keyOf(operation, arguments);
    key.insert(key.begin(), postponedKey);
    return remembered(std::move(key), [&] {
        return added({.operation = operation, .arguments = {arguments.begin(), arguments.end()}});
    });
}

TimeFunction TimeFunctions::apply(const Operation& operation, std::span<const TimeFunction> arguments) {
    if (const auto value = folded(operation, arguments)) {
        return {*value};
    }
    // A factor of a product is taken out, to be shared as that of a sum is.
    std::vector<TimeFunction> plain(arguments.begin(), arguments.end());
    double factor = 1;
    for (TimeFunction& argument :
         std::span(plain).first(operation.kind == Kind::times ? 2 : operation.kind == Kind::divide)) {
        if (argument.constant == 0 && argument.shapes.size() == 1) {
            factor *= std::exchange(argument.shapes.begin()->second, 1);
        }
    }
    const auto make = [&] {
        TimeFunction made = ofPiecewise(work(operation, plain));
        if (!made.shapes.empty()) {
            touched.push_back(shapes_.back().pieces.get());
        }
        return made;
    };
    TimeFunction result;
    result.add(remembered(keyOf(operation, plain), make), factor);
    return result;
}

std::optional<double> TimeFunctions::constantOf(const TimeFunction& function) {
    if (function.shapes.empty()) {
        return function.constant;
    }
    const bool isSingle = function.shapes.size() == 1;
    const TimeFunction varying{0, isSingle ? Weights{{function.shapes.begin()->first, 1}} : function.shapes};
    std::vector<double> key{constantKey};
    describe(key, varying);
    const TimeFunction found = remembered(std::move(key), [&] {
        try {
            const auto pieces = piecewiseOf(varying);
            return pieces->isConstant() ? TimeFunction{pieces->initial} : varying;
        } catch (const Unrepresentable&) {
            return TimeFunction(varying);  // It has too many corners.
        }
    });
    const double weight = isSingle ? function.shapes.begin()->second : 1;
    return found.shapes.empty() ? std::optional(function.constant + weight * found.constant) : std::nullopt;
}

double TimeFunctions::at(const TimeFunction& function, double time) {
    double value = function.constant;
    for (const auto& [shape, weight] : function.shapes) {
        value += weight * keptPiecewiseOf(shape).at(time);
    }
    return value;
}

TimeFunction TimeFunctions::gathered(const TimeFunction& function) {
    TimeFunction result{function.constant};
    TimeFunction formulas;
    for (const auto& term : function.shapes) {
        (shapes_[term.first].isSource ? result : formulas).shapes.insert(term);
    }
    if (formulas.shapes.size() > 1) {
        const double factor = formulas.shapes.begin()->second;
        for (auto& [shape, weight] : formulas.shapes) {
            weight /= factor;
        }
        std::vector<double> key{sumKey};
        describe(key, formulas);
        const auto make = [&] {
            auto pieces = piecewiseOf(formulas);
            return pieces->isConstant() ? TimeFunction{pieces->initial} : added({{}, std::move(pieces)});
        };
        result.add(remembered(std::move(key), make), factor);
    } else {
        result.add(formulas, 1);
    }
    return result;
}

const Waveform& TimeFunctions::waveformOf(int index) {
    Shape& shape = shapes_[index];
    if (!shape.waveform && shape.fault.empty()) {
        try {
            const Piecewise& pieces = keptPiecewiseOf(index);
            const bool isExact =
                std::ranges::none_of(pieces.curves(), [](const Segment& piece) { return piece.call != nullptr; });
            shape.waveform = isExact ? formula::waveformOf(pieces) : formula::waveformOf(fitted(pieces, tolerance_));
        } catch (const Unrepresentable& fault) {
            shape.fault = fault.what();
        }
    }
    return shape.waveform ? *shape.waveform : throw Unrepresentable(shape.fault);
}

}  // namespace mexp::formula
