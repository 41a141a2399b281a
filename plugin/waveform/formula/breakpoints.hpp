#pragma once

#include <array>
#include <span>
#include <variant>

#include "waveform/formula/interval.hpp"
#include "waveform/signal.hpp"

namespace mexp::formula {

struct BreakpointSearch {
    double time = 0;  ///< Of the breakpoint; or how far the search came, which is infinite if that is the stop.
    bool isBreakpoint = false;
    bool readsTime = false;  ///< Or a slow ramp, and not only edges of sources, on which the steps are short anyway.
};

/// Formulas that a simulator evaluates step by step, as far as they are known in advance. It finds where one changes
/// its form: a table's next row, a comparison that turns, a floor that steps, or the centre of a smooth edge or bump.
class SteppedFormulas {
public:
    /// Names a formula, or a part of one.
    using Term = int;

    static constexpr Term unknown = 0;  ///< What depends on the circuit's solution.
    static constexpr Term time = 1;

    SteppedFormulas(double stop, double longestStep) : stop_(stop), longestStep_(longestStep) {}

    [[nodiscard]] Term constant(double value) { return added(value); }

    /// Only its straight pieces count as known. Its own breakpoints are none of a formula's.
    [[nodiscard]] Term source(Signal signal) { return added(std::move(signal)); }

    /// An argument that is left out is 0.
    [[nodiscard]] Term apply(Operation operation, std::span<const Term> arguments);
    [[nodiscard]] Term apply(Operation operation, Term first, Term second) {
        return apply(std::move(operation), std::array{first, second});
    }

    /// The last time after `from` at which the formula has its present form, if that ends before the stop.
    [[nodiscard]] BreakpointSearch nextBreakpoint(Term formula, double from) const;

private:
    struct Application {
        Operation operation;
        std::array<Term, 3> arguments;
    };

    using Node = std::variant<double, Signal, Application>;
    class Span;

    Term added(Node node);

    static constexpr Term zero = 2;

    double stop_;
    double longestStep_;
    std::vector<Node> nodes_ = std::vector<Node>(zero + 1);
};

}  // namespace mexp::formula
