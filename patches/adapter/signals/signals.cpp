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

Signal Signals::ofSource(const mexp_waveform& waveform) {
    shapes_.push_back({Waveform{waveform, {waveform.points, waveform.points + 2 * waveform.point_count}}, {}, true});
    return {0, {{static_cast<int>(shapes_.size()) - 1, 1}}};
}

Signal Signals::ofWave(Wave wave) {
    if (wave.pieces.size() == 1 && wave.pieces[0].isConstant() && wave.pieces[0].value == wave.initial) {
        return {wave.initial};
    }
    shapes_.push_back({{}, std::move(wave)});
    return {0, {{static_cast<int>(shapes_.size()) - 1, 1}}};
}

const Wave& Signals::waveOf(int index) {
    Shape& shape = shapes_[index];
    if (!shape.wave && shape.fault.empty()) {
        try {
            shape.wave = signals::waveOf(shape.waveform.value().view(), stop_);
        } catch (const Unfit& fault) {
            shape.fault = fault.what();
        }
    }
    return shape.wave ? *shape.wave : throw Unfit(shape.fault);
}

const Wave& Signals::waveOf(const Signal& signal) {
    if (signal.constant == 0 && signal.shapes.size() == 1 && signal.shapes.begin()->second == 1) {
        return waveOf(signal.shapes.begin()->first);
    }
    std::vector<double> key{sumKey};
    describe(key, signal);
    const Signal total = remembered(std::move(key), [&] {
        const auto level = [&](double value) { return Wave{stop_, value, {{0, value}}}; };
        std::deque<Wave> parts{level(signal.constant)};
        for (const auto& [shape, weight] : signal.shapes) {
            parts.push_back(applied({Kind::times}, waveOf(shape), level(weight)));
        }
        // In pairs, so that a long sum takes few passes through its corners.
        for (; parts.size() > 1; parts.erase(parts.begin(), parts.begin() + 2)) {
            parts.push_back(applied({Kind::plus}, parts[0], parts[1]));
        }
        shapes_.push_back({{}, std::move(parts.front())});
        return Signal{0, {{static_cast<int>(shapes_.size()) - 1, 1}}};
    });
    return waveOf(total.shapes.begin()->first);
}

Signal Signals::apply(const Operation& operation, std::span<const Signal> arguments) {
    if (std::ranges::all_of(arguments, [](const Signal& argument) { return argument.shapes.empty(); })) {
        const auto valueOf = [&](std::size_t k) { return k < arguments.size() ? arguments[k].constant : 0; };
        return {operation(valueOf(0), valueOf(1), valueOf(2))};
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
    std::vector<double> key;
    describe(key, operation);
    for (const Signal& argument : plain) {
        describe(key, argument);
    }
    Signal result;
    result.add(remembered(std::move(key),
                          [&] {
                              std::vector<const Wave*> waves(plain.size());
                              std::ranges::transform(plain, waves.begin(),
                                                     [&](const Signal& one) { return &waveOf(one); });
                              return ofWave(applied(operation, waves));
                          }),
               factor);
    return result;
}

std::optional<double> Signals::constantOf(const Signal& signal) {
    if (signal.shapes.empty()) {
        return signal.constant;
    }
    try {
        const Wave& wave =
            waveOf(Signal{0, signal.shapes.size() == 1 ? Weights{{signal.shapes.begin()->first, 1}} : signal.shapes});
        if (wave.pieces.size() == 1 && wave.pieces[0].isConstant() && wave.pieces[0].value == wave.initial) {
            return at(signal, 0);
        }
    } catch (const Unfit&) {
        // It has too many corners, and so is no constant.
    }
    return std::nullopt;
}

double Signals::at(const Signal& signal, double time) {
    double value = signal.constant;
    for (const auto& [shape, weight] : signal.shapes) {
        value += weight * waveOf(shape).at(time);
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
        result.add(apply({Kind::plus}, std::array{formulas, Signal{}}), factor);
    } else {
        result.add(formulas, 1);
    }
    return result;
}

mexp_waveform Signals::waveformOf(int index) {
    Shape& shape = shapes_[index];
    if (!shape.waveform && shape.fault.empty()) {
        try {
            const Wave& wave = shape.wave.value();
            const bool isExact =
                std::ranges::none_of(wave.pieces, [](const Curve& piece) { return piece.call != nullptr; });
            shape.waveform = isExact ? signals::waveformOf(wave) : signals::waveformOf(fitted(wave, tolerance_));
        } catch (const Unfit& fault) {
            shape.fault = fault.what();
        }
    }
    return shape.waveform ? shape.waveform->view() : throw Unfit(shape.fault);
}

}  // namespace signals
