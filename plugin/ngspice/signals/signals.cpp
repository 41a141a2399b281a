#include "signals/signals.hpp"

#include <cstdint>
#include <utility>

#include "signals/fit.hpp"

namespace signals {
namespace {

using Kind = Operation::Kind;

/// The first number of a key that is no operation's.
constexpr double timeKey = -1;
constexpr double sumKey = -2;
constexpr double constantKey = -3;
constexpr double postponedKey = -4;

void describe(std::vector<double>& key, const Signal& signal) {
    key.insert(key.end(), {signal.constant, static_cast<double>(signal.shapes.size())});
    for (const auto& [shape, weight] : signal.shapes) {
        key.insert(key.end(), {static_cast<double>(shape), weight});
    }
}

void describe(std::vector<double>& key, const Operation& operation) {
    key.insert(key.end(), {static_cast<double>(operation.kind),
                           static_cast<double>(reinterpret_cast<std::uintptr_t>(operation.unary)),
                           static_cast<double>(reinterpret_cast<std::uintptr_t>(operation.binary))});
    if (operation.table) {
        key.insert(key.end(), operation.table->corners.begin(), operation.table->corners.end());
        for (const Arc& arc : operation.table->arcs) {
            key.insert(key.end(), {arc.x, arc.y, arc.slope, arc.bend});
        }
    }
}

std::vector<double> keyOf(const Operation& operation, std::span<const Signal> arguments) {
    std::vector<double> key;
    describe(key, operation);
    for (const Signal& argument : arguments) {
        describe(key, argument);
    }
    return key;
}

std::optional<double> folded(const Operation& operation, std::span<const Signal> arguments) {
    const auto valueOf = [&](std::size_t k) { return k < arguments.size() ? arguments[k].constant : 0; };
    return std::ranges::all_of(arguments, [](const Signal& argument) { return argument.shapes.empty(); })
               ? std::optional(operation(valueOf(0), valueOf(1), valueOf(2)))
               : std::nullopt;
}

}  // namespace

template <class Make>
Signal Signals::remembered(std::vector<double> key, const Make& make) {
    std::string bytes(reinterpret_cast<const char*>(key.data()), key.size() * sizeof(double));
    const auto found = known_.find(bytes);
    return found != known_.end() ? found->second : known_.emplace(std::move(bytes), make()).first->second;
}

Signal Signals::time() {
    return remembered({timeKey}, [&] { return ofWave({stop_, 0, {{0, 0, 1}}}); });
}

Signal Signals::added(Shape shape) {
    shapes_.push_back(std::move(shape));
    return {0, {{static_cast<int>(shapes_.size()) - 1, 1}}};
}

Signal Signals::ofSource(const mexp_waveform& waveform) {
    return added({Waveform{waveform, {waveform.points, waveform.points + 2 * waveform.point_count}}, {}, true});
}

Signal Signals::ofWave(Wave wave) {
    return wave.isConstant() ? Signal{wave.initial} : added({{}, std::make_shared<Wave>(std::move(wave))});
}

// NOLINTBEGIN(misc-no-recursion): through postponed operations, which are few
std::shared_ptr<const Wave> Signals::waveOf(int index, bool keeps) {
    Shape& shape = shapes_[index];
    if (!shape.wave && shape.fault.empty()) {
        try {
            auto wave = std::make_shared<Wave>(shape.isSource ? signals::waveOf(shape.waveform.value().view(), stop_)
                                                              : work(shape.operation, shape.arguments));
            if (!keeps && !shape.isSource) {
                return wave;
            }
            shape.wave = std::move(wave);
        } catch (const Unfit& fault) {
            shape.fault = fault.what();
        }
    }
    return shape.wave ? shape.wave : throw Unfit(shape.fault);
}

std::shared_ptr<const Wave> Signals::waveOf(const Signal& signal) {
    const auto level = [&](double value) { return Wave{stop_, value, {{0, value}}}; };
    std::deque<std::shared_ptr<const Wave>> parts;
    if (signal.constant != 0 || signal.shapes.empty()) {
        parts.push_back(std::make_shared<Wave>(level(signal.constant)));
    }
    for (const auto& [shape, weight] : signal.shapes) {
        const auto wave = waveOf(shape, false);
        parts.push_back(weight == 1 ? wave : std::make_shared<Wave>(applied({Kind::times}, *wave, level(weight))));
    }
    // In pairs, so that a long sum takes few passes through its corners.
    for (; parts.size() > 1; parts.erase(parts.begin(), parts.begin() + 2)) {
        parts.push_back(std::make_shared<Wave>(applied({Kind::plus}, *parts[0], *parts[1])));
    }
    return parts.front();
}

Wave Signals::work(const Operation& operation, std::span<const Signal> arguments) {
    std::vector<std::shared_ptr<const Wave>> owned;
    std::vector<const Wave*> waves;
    for (const Signal& argument : arguments) {
        waves.push_back(owned.emplace_back(waveOf(argument)).get());
        for (const auto& [shape, weight] : argument.shapes) {
            if (shapes_[shape].wave) {
                worked.push_back(shapes_[shape].wave.get());
            }
        }
    }
    return applied(operation, waves);
}
// NOLINTEND(misc-no-recursion)

Signal Signals::postponed(const Operation& operation, std::span<const Signal> arguments) {
    if (const auto value = folded(operation, arguments)) {
        return {*value};
    }
    std::vector<double> key = keyOf(operation, arguments);
    key.insert(key.begin(), postponedKey);
    return remembered(std::move(key), [&] {
        return added({.operation = operation, .arguments = {arguments.begin(), arguments.end()}});
    });
}

Signal Signals::apply(const Operation& operation, std::span<const Signal> arguments) {
    if (const auto value = folded(operation, arguments)) {
        return {*value};
    }
    // A factor of a product is taken out, to be shared as that of a sum is.
    std::vector<Signal> plain(arguments.begin(), arguments.end());
    double factor = 1;
    for (Signal& argument :
         std::span(plain).first(operation.kind == Kind::times ? 2 : operation.kind == Kind::divide)) {
        if (argument.constant == 0 && argument.shapes.size() == 1) {
            factor *= std::exchange(argument.shapes.begin()->second, 1);
        }
    }
    const auto make = [&] {
        Signal made = ofWave(work(operation, plain));
        if (!made.shapes.empty()) {
            worked.push_back(shapes_.back().wave.get());
        }
        return made;
    };
    Signal result;
    result.add(remembered(keyOf(operation, plain), make), factor);
    return result;
}

std::optional<double> Signals::constantOf(const Signal& signal) {
    if (signal.shapes.empty()) {
        return signal.constant;
    }
    const bool isSingle = signal.shapes.size() == 1;
    const Signal varying{0, isSingle ? Weights{{signal.shapes.begin()->first, 1}} : signal.shapes};
    std::vector<double> key{constantKey};
    describe(key, varying);
    const Signal found = remembered(std::move(key), [&] {
        try {
            const auto wave = waveOf(varying);
            return wave->isConstant() ? Signal{wave->initial} : varying;
        } catch (const Unfit&) {
            return Signal(varying);  // It has too many corners.
        }
    });
    const double weight = isSingle ? signal.shapes.begin()->second : 1;
    return found.shapes.empty() ? std::optional(signal.constant + weight * found.constant) : std::nullopt;
}

double Signals::at(const Signal& signal, double time) {
    double value = signal.constant;
    for (const auto& [shape, weight] : signal.shapes) {
        value += weight * keptWaveOf(shape).at(time);
    }
    return value;
}

Signal Signals::gathered(const Signal& signal) {
    Signal result{signal.constant};
    Signal formulas;
    for (const auto& term : signal.shapes) {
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
            auto wave = waveOf(formulas);
            return wave->isConstant() ? Signal{wave->initial} : added({{}, std::move(wave)});
        };
        result.add(remembered(std::move(key), make), factor);
    } else {
        result.add(formulas, 1);
    }
    return result;
}

mexp_waveform Signals::waveformOf(int index) {
    Shape& shape = shapes_[index];
    if (!shape.waveform && shape.fault.empty()) {
        try {
            const Wave& wave = keptWaveOf(index);
            const bool isExact =
                std::ranges::none_of(wave.curves(), [](const Curve& piece) { return piece.call != nullptr; });
            shape.waveform = isExact ? signals::waveformOf(wave) : signals::waveformOf(fitted(wave, tolerance_));
        } catch (const Unfit& fault) {
            shape.fault = fault.what();
        }
    }
    return shape.waveform ? shape.waveform->view() : throw Unfit(shape.fault);
}

}  // namespace signals
