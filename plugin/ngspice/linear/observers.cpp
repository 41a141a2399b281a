// Computes derived values from the plugin's. In a whole run each affine part of a formula is a probe of its own, so
// that a small difference of two large voltages is held to its own tolerance, and its corners get points. The plugin
// asks for the nonlinear parts, which then get points too.
#include <set>
#include <utility>

#include "linear/rewriting.hpp"
#include "waveform/formula/estimate.hpp"

using namespace linear;

struct Observers {
    /// A form's value is `scale` times a probe's, if it has one.
    struct Task {
        int step = 0;
        int probe = -1;
        double scale = 1;
        double error = 0;  ///< That which is allowed in a form.
    };

    struct Target {
        int unknown = 0;
        int step = 0;
        const GENinstance* definer = nullptr;
    };

    /// How far an argument is from an edge: from a corner, or else from another argument.
    struct Margin {
        int step = 0;
        int other = -1;
        double corner = 0;
        double uncertainty = 0;  ///< The greatest so far.
    };

    explicit Observers(Rewriting& given) : rewriting(&given), algebra(&given.resolver.algebra) {}

    int observe(const Value& value) { return roots.emplace_back(algebra->stepOf(value)); }

    /// Its argument can pass a narrow window between two points, so each of its edges is looked for by itself.
    [[nodiscard]] static bool hasEdges(const Operation& operation) {
        using Kind = Operation::Kind;
        return operation.kind == Kind::table || operation.kind == Kind::least || operation.kind == Kind::most;
    }

    /// Only at a table's outer corners can a brief visit be all that the result shows.
    void addMargins(const Step& step) {
        if (step.operation.kind != Operation::Kind::table) {
            margins.push_back({step.arguments[0], step.arguments[1]});
        } else if (const std::vector<double>& corners = step.operation.table->corners; !corners.empty()) {
            margins.push_back({step.arguments[0], -1, corners.front()});
            if (corners.size() > 1) {
                margins.push_back({step.arguments[0], -1, corners.back()});
            }
        }
    }

    /// A crest can pass an edge and come back between two points that show nothing of it. Lines that follow the
    /// logarithm of the margin cannot, as they hold the argument to a share of its distance from the edge.
    [[nodiscard]] Estimate logarithmOf(Margin& margin) const {
        constexpr double finestShare = 1.0 / 16;  // of the uncertainty: most values are far better than their tolerance
        constexpr double leeway = 0.15;           // a hidden crest bends the logarithm by over twice as much
        const Estimate argument = estimates[margin.step];
        const Estimate edge = margin.other >= 0 ? estimates[margin.other] : Estimate{margin.corner};
        margin.uncertainty = std::fmax(margin.uncertainty, argument.uncertainty + edge.uncertainty);
        return {std::asinh((argument.value - edge.value) / (finestShare * margin.uncertainty)), leeway};
    }

    void observeUnknown(int number) {
        const Resolver& resolver = rewriting->resolver;
        const Resolver::Derived& derived = resolver.derived.at(number);
        targets.push_back({number, observe(derived.value), resolver.wiring.outputs[derived.output].instance});
    }

    /// A product of sources' nodes has become one function of time, in whose swing a small product is lost. The ramps
    /// of its factors still give it points.
    void observeFactors(int number) {
        const Resolver::Derived& derived = rewriting->resolver.derived.at(number);
        if (!derived.value.isAffine() || derived.value.form.ofTime.shapes.empty()) {
            return;
        }
        for (const int input : rewriting->resolver.wiring.outputs[derived.output].inputs) {
            if (derived.value.form.weightOf(input) == 0) {
                observe(rewriting->valueOf(input));
            }
        }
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
        const CKTcircuit* ckt = rewriting->resolver.context.ckt;
        const std::set<int> results(roots.begin(), roots.end());
        for (const int number : needed) {
            const Step& step = algebra->steps()[number];
            Task& task = tasks.emplace_back(Task{number});
            for (const auto& [variable, weight] : step.form.weights) {
                task.error += std::abs(weight) * ckt->CKTvoltTol;
            }
            if (!step.arguments.empty() && (results.contains(number) || hasEdges(step.operation))) {
                followed.push_back(number);
            }
            if (!step.arguments.empty() && hasEdges(step.operation)) {
                addMargins(step);
            }
        }
        values.resize(algebra->steps().size());
        estimates.resize(values.size());
    }

    /// A function of time is probed as the current of a source that is tied to nothing. One that cannot be fitted is
    /// left out.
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
            for (mexp_element source : builder.currentOf(0, 0, {{}, form.ofTime})) {
                const double weight = std::exchange(source.value, 1);
                parts.emplace_back(mexp_probe{MEXP_PROBE_ELEMENT_CURRENT, builder.add({source}, nullptr)}, weight);
            }
        } catch (const Unrepresentable&) {
            return;
        }
        if (form.weights.empty() && form.ofTime.shapes.empty()) {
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
        readsUnknowns = readsUnknowns || !form.weights.empty();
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
            value = rewriting->resolver.brief.purpose == FOR_AC ? 0 : algebra->functions().at(form.ofTime, time);
        } catch (const Unrepresentable&) {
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

    [[nodiscard]] double valueOf(const Task& task, const double* probed, const double* x, double time) const {
        return task.probe >= 0 ? task.scale * probed[task.probe]
                               : valueOf(algebra->steps()[task.step].form, probed, x, time);
    }

    void estimate(const double* probed, const double* x, double time) {
        for (const Task& task : tasks) {
            const Step& step = algebra->steps()[task.step];
            Arguments arguments{};
            std::ranges::transform(step.arguments, arguments.begin(), [&](int other) { return estimates[other]; });
            estimates[task.step] = step.arguments.empty() ? Estimate{valueOf(task, probed, x, time), task.error}
                                                          : estimateOf(step.operation, arguments);
        }
    }

    /// The uncertainties are needed only where a value is missing.
    void evaluate(const double* probed, const double* x, double time) {
        for (const Task& task : tasks) {
            const Step& step = algebra->steps()[task.step];
            const auto argument = [&](std::size_t k) {
                return k < step.arguments.size() ? values[step.arguments[k]] : 0;
            };
            values[task.step] = step.arguments.empty()
                                    ? valueOf(task, probed, x, time)
                                    : strictly(step.operation, argument(0), argument(1), argument(2));
        }
        if (std::ranges::any_of(roots, [&](int root) { return std::isnan(values[root]); })) {
            estimate(probed, x, time);
            std::ranges::transform(estimates, values.begin(), &Estimate::value);
        }
    }

    Rewriting* rewriting;
    Algebra* algebra;
    std::vector<int> roots;
    std::vector<Target> targets;
    std::vector<std::pair<int, const GENinstance*>> readings;  ///< Their steps.
    std::vector<Task> tasks;
    std::vector<int> followed;        ///< The steps that lines must follow, besides the probes.
    std::vector<Margin> margins;      ///< Lines follow these too.
    std::vector<double> values;       ///< By step, at the last point.
    std::vector<Estimate> estimates;  ///< By step, at any time that was asked about.
    std::vector<mexp_probe> probes;
    std::vector<mexp_term> terms;
    int sumCount = 0;
    bool readsUnknowns = false;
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
    const int step = observers->observe(observers->rewriting->readingOf(instance, quantity));
    return observers->readings.emplace_back(step, instance).first;
}

Needs observe_unknowns(Observers* observers, char* wanted, Netlist* netlist) {
    if (observers == nullptr) {
        return {};
    }
    Rewriting& rewriting = *observers->rewriting;
    for (int number = 1; number < std::ssize(rewriting.resolver.wiring.connections); ++number) {
        if (wanted[number] != 0 && rewriting.isDerived(number)) {
            observers->observeUnknown(number);
            wanted[number] = 0;
            if (netlist != nullptr) {
                observers->observeFactors(number);
            }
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
        if (task.probe < 0 && !form.ofTime.shapes.empty()) {
            observers->followed.push_back(task.step);
        }
    }
    return {observers->probes.data(),
            observers->probes.size(),
            observers->terms.data(),
            observers->terms.size(),
            observers->followed.size() + observers->margins.size(),
            observers->readsUnknowns ? 1 : 0};
}

void estimate_observers(Observers* observers, const double* probed, const double* errors, const double* x, double time,
                        double* derived, double* uncertainties) {
    for (Observers::Task& task : observers->tasks) {
        task.error = task.probe >= 0 ? task.scale * errors[task.probe] : task.error;
    }
    observers->estimate(probed, x, time);
    for (const int step : observers->followed) {
        *derived++ = observers->estimates[step].value;
        *uncertainties++ = observers->estimates[step].uncertainty;
    }
    for (Observers::Margin& margin : observers->margins) {
        const Estimate logarithm = observers->logarithmOf(margin);
        *derived++ = logarithm.value;
        *uncertainties++ = logarithm.uncertainty;
    }
}

const GENinstance* update_observers(Observers* observers, const double* probed, double* x, double time) {
    if (observers == nullptr) {
        return nullptr;
    }
    observers->evaluate(probed, x, time);
    const bool areAllHidden = observers->rewriting->resolver.brief.purpose != FOR_BLOCKS;
    const GENinstance* undefined = nullptr;
    for (const Observers::Target& target : observers->targets) {
        if (areAllHidden || is_hidden(target.definer) != 0) {
            x[target.unknown] = observers->values[target.step];
            undefined = undefined == nullptr && !std::isfinite(x[target.unknown]) ? target.definer : undefined;
        }
    }
    for (const auto& [step, instance] : observers->readings) {
        undefined = undefined == nullptr && !std::isfinite(observers->values[step]) ? instance : undefined;
    }
    return undefined;
}

double observed_value(const Observers* observers, int number) {
    return observers->values[number];
}

int derive_unknowns(Rewriting* rewriting, double* x, double time, double current) {
    if (rewriting == nullptr) {
        return 1;
    }
    Observers observers(*rewriting);
    for (const auto& [number, derived] : rewriting->resolver.derived) {
        if (rewriting->isDerived(number)) {
            observers.observeUnknown(number);
        }
    }
    observers.plan();
    observers.current = current;
    return update_observers(&observers, nullptr, x, time) == nullptr ? 1 : 0;
}

double derive_reading(Rewriting* rewriting, const GENinstance* instance, Quantity quantity, const double* x,
                      double time) {
    Observers observers(*rewriting);
    const int number = observe_reading(&observers, instance, quantity);
    observers.plan();
    observers.evaluate(nullptr, x, time);
    return observed_value(&observers, number);
}
