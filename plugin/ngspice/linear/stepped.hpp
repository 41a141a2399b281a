// A conductance that a function of time steps between levels is a timed switch by another name.
#pragma once

#include "linear/builder.hpp"
#include "linear/wiring.hpp"

namespace linear {

/// conductance(t) v(pos, neg) + rest
struct SteppedCurrent {
    std::shared_ptr<const Piecewise> conductance;
    std::vector<double> levels;  ///< Those that it takes, in order.
    Form rest;
};

/// For the current of an output, if the rules of algebra make it one. Throws Unrepresentable.
[[nodiscard]] std::optional<SteppedCurrent> steppedCurrentOf(Algebra& algebra, const Value& current,
                                                             const Output& output);

/// Makes switches of stepped conductances: one for each level but the lowest, all in parallel. Their control is a
/// source that gives the present level's rank, and conductances that step together share it.
class SteppedSwitches {
public:
    SteppedSwitches(TimeFunctions& functions, Builder& builder) : functions_(&functions), builder_(&builder) {}

    /// Adds their resistors to the netlist, and them to the list.
    void add(const SteppedCurrent& current, const Output& output, std::vector<mexp_switch>& switches);

    /// Of the conductances that have more than one level,
    [[nodiscard]] std::size_t count() const { return count_; }
    /// and of the times at which any of them steps.
    [[nodiscard]] std::size_t instantCount() const;

private:
    [[nodiscard]] int controlOf(const SteppedCurrent& current, GENinstance* instance);

    TimeFunctions* functions_;
    Builder* builder_;
    std::size_t count_ = 0;
    std::map<std::vector<double>, int>
        controls_;  ///< Their nodes, by their first rank, and then each time and its rank.
};

}  // namespace linear
