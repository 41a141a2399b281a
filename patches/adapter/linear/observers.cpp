// Computes derived values from the plugin's. In a whole run each affine part of a formula is a probe of its own, so
// that a small difference of two large voltages is held to its own tolerance, and its corners get points.
#include <set>
#include <utility>

#include "linear/rewriting.hpp"

using namespace linear;

struct Observers {
    /// A form's value is `scale` times a probe's, if it has one.
    struct Task {
        int step = 0;
        int probe = -1;
        double scale = 1;
    };

    struct Target {
        int unknown = 0;
        int step = 0;
        const GENinstance* definer = nullptr;
    };

    explicit Observers(Rewriting& given) : rewriting(&given), algebra(&given.resolver.algebra) {}

    int observe(const Value& value) { return roots.emplace_back(algebra->stepOf(value)); }

    void observeUnknown(int number) {
        const Resolver& resolver = rewriting->resolver;
        const Resolver::Derived& derived = resolver.derived.at(number);
        targets.push_back({number, observe(derived.value), resolver.wiring.outputs[derived.output].instance});
    }

    /// Lists the steps that the roots need, in order.
    void plan() {
        std::set<int> needed;
        for (std::vector<int> waiting = roots; !waiting.empty();) {
            const int step = waiting.back();
            waiting.pop_back();
            if (needed.insert(step).second) {
                std::ranges::copy(algebra->steps()[step].arguments, std::back_inserter(waiting));
            }
        }
        for (const int step : needed) {
            tasks.push_back({step});
        }
        values.resize(algebra->steps().size());
    }

    /// A signal is probed as the current of a source that is tied to nothing. One that cannot be fitted is left out.
    void probeAsSum(Task& task, const Form& form) {
        Builder& builder = rewriting->resolver.builder;
        std::vector<std::pair<mexp_probe, double>> parts;
        double largest = 0;
        for (const auto& [variable, weight] : form.weights) {
            parts.emplace_back(variable > 0 ? mexp_probe{MEXP_PROBE_UNKNOWN, variable}
                                            : mexp_probe{MEXP_PROBE_ELEMENT_CURRENT, currentVariable(variable)},
                               weight);
            largest = std::max(largest, std::abs(weight));
        }
        try {
            for (mexp_element source : builder.currentOf(0, 0, {{}, form.signal})) {
                const double weight = std::exchange(source.value, 1);
                parts.emplace_back(mexp_probe{MEXP_PROBE_ELEMENT_CURRENT, builder.add({source}, nullptr)}, weight);
            }
        } catch (const signals::Unfit&) {
            return;
        }
        if (form.weights.empty() && form.signal.shapes.empty()) {
            return;
        }
        // The floor of a sum's tolerance is no coarser than that of its largest term.
        task.scale = largest > 0 ? std::min(largest, 1.0) : 1;
        task.probe = static_cast<int>(probes.size());
        probes.push_back({MEXP_PROBE_SUM, sumCount});
        for (const auto& [probe, weight] : parts) {
            terms.push_back({sumCount, probe, weight / task.scale});
        }
        ++sumCount;
    }

    void probeByTerms(const Form& form, char* wanted) {
        for (const auto& [variable, weight] : form.weights) {
            if (variable > 0) {
                wanted[variable] = 1;
            } else if (currentProbes.try_emplace(variable, probes.size()).second) {
                probes.push_back({MEXP_PROBE_ELEMENT_CURRENT, currentVariable(variable)});
            }
        }
    }

    [[nodiscard]] double valueOf(const Form& form, const double* probed, const double* x, double time) const {
        double value = 0;
        try {
            value = rewriting->resolver.brief.purpose == FOR_AC ? 0 : algebra->signals().at(form.signal, time);
        } catch (const signals::Unfit&) {
            return NAN;
        }
        for (const auto& [variable, weight] : form.weights) {
            const auto probe = variable > 0 ? currentProbes.end() : currentProbes.find(variable);
            value += weight * (variable > 0                   ? x[variable]
                               : probe != currentProbes.end() ? probed[probe->second]
                                                              : current);
        }
        return value;
    }

    void evaluate(const double* probed, const double* x, double time) {
        for (const Task& task : tasks) {
            const Step& step = algebra->steps()[task.step];
            const auto argument = [&](std::size_t k) {
                return k < step.arguments.size() ? values[step.arguments[k]] : 0;
            };
            if (task.probe >= 0) {
                values[task.step] = task.scale * probed[task.probe];
            } else {
                values[task.step] = step.arguments.empty() ? valueOf(step.form, probed, x, time)
                                                           : step.operation(argument(0), argument(1), argument(2));
            }
        }
    }

    Rewriting* rewriting;
    Algebra* algebra;
    std::vector<int> roots;
    std::vector<Target> targets;
    std::vector<Task> tasks;
    std::vector<double> values;  ///< By step.
    std::vector<mexp_probe> probes;
    std::vector<mexp_term> terms;
    int sumCount = 0;
    std::map<int, std::size_t> currentProbes;  ///< By variable.
    double current = NAN;                      ///< For one that has no probe.
};

Observers* open_observers(Rewriting* rewriting) {
    return rewriting != nullptr ? new Observers(*rewriting) : nullptr;
}

void free_observers(Observers** observers) {
    delete std::exchange(*observers, nullptr);
}

int observe_reading(Observers* observers, const GENinstance* instance, Quantity quantity) {
    return observers->observe(observers->rewriting->readingOf(instance, quantity));
}

Needs observe_unknowns(Observers* observers, char* wanted, Netlist* netlist) {
    if (observers == nullptr) {
        return {};
    }
    Rewriting& rewriting = *observers->rewriting;
    for (int number = 1; number < std::ssize(rewriting.resolver.wiring.junctions); ++number) {
        if (wanted[number] != 0 && rewriting.isDerived(number)) {
            observers->observeUnknown(number);
            wanted[number] = 0;
        }
    }
    observers->plan();
    rewriting.resolver.builder.follow(netlist);
    for (Observers::Task& task : observers->tasks) {
        const Form form = observers->algebra->steps()[task.step].form;
        if (netlist != nullptr) {
            observers->probeAsSum(task, form);
        }
        if (task.probe < 0) {
            observers->probeByTerms(form, wanted);
        }
    }
    return {observers->probes.data(), observers->probes.size(), observers->terms.data(), observers->terms.size()};
}

void update_observers(Observers* observers, const double* probed, double* x, double time) {
    if (observers == nullptr) {
        return;
    }
    observers->evaluate(probed, x, time);
    const bool areAllHidden = observers->rewriting->resolver.brief.purpose != FOR_BLOCKS;
    for (const Observers::Target& target : observers->targets) {
        if (areAllHidden || is_hidden(target.definer) != 0) {
            x[target.unknown] = observers->values[target.step];
        }
    }
}

double observed_value(const Observers* observers, int number) {
    return observers->values[number];
}

void derive_unknowns(Rewriting* rewriting, double* x, double time, double current) {
    if (rewriting == nullptr) {
        return;
    }
    Observers observers(*rewriting);
    for (const auto& [number, derived] : rewriting->resolver.derived) {
        if (rewriting->isDerived(number)) {
            observers.observeUnknown(number);
        }
    }
    observers.plan();
    observers.current = current;
    update_observers(&observers, nullptr, x, time);
}

double derive_reading(Rewriting* rewriting, const GENinstance* instance, Quantity quantity, const double* x,
                      double time) {
    Observers observers(*rewriting);
    const int number = observe_reading(&observers, instance, quantity);
    observers.plan();
    observers.evaluate(nullptr, x, time);
    return observed_value(&observers, number);
}
