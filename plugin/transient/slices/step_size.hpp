#pragma once

#include <optional>

#include "support/times.hpp"
#include "transient/plan/plan.hpp"

namespace mexp {

/// The worst of a batch's errors over what each goal allows. A goal is met at 1 or less.
struct Shortfall {
    double tolerance = 0;    ///< mexp_tol, at every probe.
    double slow = 0;         ///< The same without what is far faster than a step, and so does not yield to a finer one.
    double voltages = 0;     ///< mexp_tol, at the saved voltages.
    double reltol = 0;       ///< reltol of the largest swing of each kind.
    double own = tolerance;  ///< The first without what earlier batches have left.
    bool isOutOfPhase = false;  ///< More has built up than any step misses.

    [[nodiscard]] bool isWarnedOf() const { return !(voltages <= 1 && reltol <= 1); }
};

/// What the whole run would take by models.
struct Rival {
    double cost = never;
    bool marches = false;  ///< A march is judged by its pace, so it is cheap to try.
};

/// The rule for accuracy, as it chooses the fixed step. It knows nothing of the circuit.
///
/// A goal that is missed is pursued if the gain of the last halving would reach it within that goal's budget.
/// Otherwise the run accepts what it has, unless its rival could meet mexp_tol within the same budget.
class StepSize {
public:
    struct Choice {
        enum class Kind { accept, refine, giveWay };
        Kind kind = Kind::accept;
        int halvings = 0;  ///< For the repeat; or, after `accept`, for the next batch, where it is 0 or less.
        double worth = 0;  ///< What the rival may spend.
    };

    /// The plan must outlive it. A graded span is one of the short ones behind a shock.
    explicit StepSize(const Plan& plan, bool isGraded = false);

    /// `cost` is what the whole run would take at this batch's pace.
    [[nodiscard]] Choice judge(const Shortfall& now, double cost, const Rival& rival);

private:
    [[nodiscard]] double unacceptable(const Shortfall& now) const;
    [[nodiscard]] int halvingsFor(const Shortfall& now, double cost) const;
    [[nodiscard]] double worthOf(const Shortfall& now, const Rival& rival) const;

    const Plan* plan_;
    bool isGraded_;
    Shortfall gains_;                   ///< By what factor a halving divides each.
    std::optional<Shortfall> refined_;  ///< That of the batch which is being repeated,
    int halvings_ = 0;                  ///< and how much finer.
    int vainRepeats_ = 0;
    int level_ = 0;     ///< The halvings since the first batch.
    int wait_ = 0;      ///< Batches until the step may grow again,
    int nextWait_ = 1;  ///< which double with each repeat.
};

}  // namespace mexp
