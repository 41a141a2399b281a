#include "linear/stepped.hpp"

#include <set>

namespace linear {
namespace {

using Kind = Operation::Kind;

/// Each level's switch is looked at in each piece, and each level needs factors of its own.
constexpr std::size_t mostLevels = 1024;

/// Σ factor(t) variable, with ground's number for the term that has no variable.
using Factors = std::map<int, TimeFunction>;

/// Multiplies out the steps of a value.
class Expansion {
public:
    explicit Expansion(Algebra& algebra) : algebra_(&algebra), functions_(&algebra.functions()) {}

    std::optional<Factors> of(int last) {
        std::set<int> needed;
        for (std::vector waiting{last}; !waiting.empty();) {
            const int index = waiting.back();
            waiting.pop_back();
            if (needed.insert(index).second) {
                std::ranges::copy(algebra_->steps()[index].arguments, std::back_inserter(waiting));
            }
        }
        for (const int index : needed) {
            auto factors = ofStep(algebra_->steps()[index]);
            if (!factors) {
                return std::nullopt;
            }
            done_[index] = std::move(*factors);
        }
        return std::move(done_[last]);
    }

    TimeFunction product(const TimeFunction& one, const TimeFunction& other) {
        if (!one.shapes.empty() && !other.shapes.empty()) {
            return functions_->apply({Kind::times}, std::array{one, other});
        }
        TimeFunction result;
        result.add(one.shapes.empty() ? other : one, (one.shapes.empty() ? one : other).constant);
        return result;
    }

private:
    /// By value: to ask what sources hold may add steps.
    std::optional<Factors> ofStep(const Step step) {  // NOLINT(performance-unnecessary-value-param)
        if (step.arguments.empty()) {
            Factors factors{{0, step.form.ofTime}};
            for (const auto& [variable, weight] : step.form.weights) {
                factors[variable] = {weight};
            }
            return factors;
        }
        const Kind kind = step.operation.kind;
        const auto argument = [&](std::size_t k) { return done_.at(step.arguments[k]); };
        const auto known = [&](std::size_t k) {
            const Step& one = algebra_->steps()[step.arguments[k]];
            return one.arguments.empty() ? algebra_->timeFunctionOf({one.form}) : std::nullopt;
        };
        if (kind == Kind::plus || kind == Kind::minus) {
            Factors total = argument(0);
            for (const auto& [variable, factor] : argument(1)) {
                total[variable].add(factor, kind == Kind::plus ? 1 : -1);
            }
            return total;
        }
        if (const auto condition = kind == Kind::choice ? known(0) : std::nullopt) {
            return chosen(*condition, argument(1), argument(2));
        }
        if (const auto divisor = kind == Kind::divide ? known(1) : std::nullopt) {
            return scaled(argument(0), functions_->apply(step.operation, std::array{TimeFunction{1}, *divisor}));
        }
        for (const std::size_t k : {0, 1}) {
            if (const auto factor = kind == Kind::times ? known(k) : std::nullopt) {
                return scaled(argument(1 - k), *factor);
            }
        }
        return std::nullopt;
    }

    Factors scaled(Factors factors, const TimeFunction& scale) {
        for (auto& [variable, factor] : factors) {
            factor = product(factor, scale);
        }
        return factors;
    }

    Factors chosen(const TimeFunction& condition, Factors first, Factors second) {
        for (const auto& [variable, factor] : second) {
            first.try_emplace(variable);
        }
        for (auto& [variable, factor] : first) {
            factor = functions_->apply({Kind::choice}, std::array{condition, factor, second[variable]});
        }
        return first;
    }

    Algebra* algebra_;
    TimeFunctions* functions_;
    std::map<int, Factors> done_;
};

std::vector<double> levelsOf(const Piecewise& wave) {
    std::set<double> levels;
    for (std::size_t k = 0; k <= wave.size() && levels.size() <= mostLevels; ++k) {
        const double level = k < wave.size() ? wave[k].value : wave.initial;
        if (!std::isfinite(level)) {
            throw Unrepresentable("has a value that is not finite");
        }
        levels.insert(level);
    }
    return {levels.begin(), levels.end()};
}

}  // namespace

std::optional<SteppedCurrent> steppedCurrentOf(Algebra& algebra, const Value& current, const Output& output) {
    Expansion expansion(algebra);
    std::optional<Factors> found = expansion.of(current.step);
    if (!found || output.pos == output.neg) {
        return std::nullopt;
    }
    Factors& factors = *found;
    const bool isPosFree = !algebra.timeFunctionOf(Value::variable(output.pos));
    TimeFunction conductance;
    conductance.add(factors[isPosFree ? output.pos : output.neg], isPosFree ? 1 : -1);
    for (const auto& [node, sign] : {std::pair(output.pos, -1), std::pair(output.neg, 1)}) {
        factors[node].add(conductance, node != 0 ? sign : 0);
    }
    SteppedCurrent result{algebra.functions().piecewiseOf(conductance), {}, {{}, factors[0]}};
    if (!result.conductance->isStepped() || (!isPosFree && algebra.timeFunctionOf(Value::variable(output.neg)))) {
        return std::nullopt;
    }
    factors.erase(0);
    for (const auto& [variable, factor] : factors) {
        if (const auto weight = algebra.functions().constantOf(factor)) {
            addTo(result.rest.weights, variable, *weight);
        } else if (const auto held = algebra.timeFunctionOf(Value::variable(variable))) {
            result.rest.ofTime.add(expansion.product(factor, *held), 1);
        } else {
            return std::nullopt;
        }
    }
    result.levels = levelsOf(*result.conductance);
    return result.levels.size() <= mostLevels ? std::optional(std::move(result)) : std::nullopt;
}

int SteppedSwitches::controlOf(const SteppedCurrent& current, GENinstance* instance) {
    const auto rankOf = [&](double level) {
        return static_cast<double>(std::ranges::lower_bound(current.levels, level) - current.levels.begin());
    };
    const Piecewise& conductance = *current.conductance;
    Piecewise ranks(conductance.stop, rankOf(conductance.initial));
    std::vector key{ranks.initial};
    for (std::size_t k = 0; k < conductance.size(); ++k) {
        key.insert(key.end(), {conductance.beginOf(k), rankOf(conductance[k].value)});
        ranks.append({conductance.beginOf(k), key.back()});
    }
    int& node = controls_[std::move(key)];
    if (node == 0) {
        node = builder_->newUnknown(instance, false);
        const int branch = builder_->newUnknown(instance, true);
        builder_->add(builder_->voltageOf(node, 0, branch, {{}, functions_->ofPiecewise(std::move(ranks))}), instance);
    }
    return node;
}

std::size_t SteppedSwitches::instantCount() const {
    std::vector<double> times;
    for (const auto& [key, node] : controls_) {
        for (std::size_t k = 1; k < key.size(); k += 2) {
            if (key[k + 1] != key[k - 1]) {
                times.push_back(key[k]);
            }
        }
    }
    std::ranges::sort(times);
    return static_cast<std::size_t>(std::unique(times.begin(), times.end()) - times.begin());
}

void SteppedSwitches::add(const SteppedCurrent& current, const Output& output, std::vector<mexp_switch>& switches) {
    const auto addResistor = [&](double conductance) {
        return builder_->add({elementOf(MEXP_RESISTOR, output.pos, output.neg, conductance)}, output.instance);
    };
    const std::vector<double>& levels = current.levels;
    if (levels.size() == 1) {
        addResistor(levels[0]);
        return;
    }
    ++count_;
    const int control = controlOf(current, output.instance);
    for (std::size_t rank = 1; rank < levels.size(); ++rank) {
        const double open = rank == 1 ? levels[0] : 0;
        const double closed = rank == 1 ? levels[1] : levels[rank] - levels[rank - 1];
        switches.push_back({addResistor(open), control, 0, 0, closed, open, static_cast<double>(rank) - 0.5, 0});
    }
}

}  // namespace linear
