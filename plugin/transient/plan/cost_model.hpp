#pragma once

#include "transient/plan/plan.hpp"

namespace mexp {

/// About how many entries one factorization has.
[[nodiscard]] double factorEntries(const Problem& problem);

/// About how many nanoseconds each way through a run takes, on a plan's ranks and threads and with its slices, and
/// what it holds on the first rank, which holds the most. A run decides by these and never by a clock, so that its
/// results do not depend on what else the machine is doing.
class CostModel {
public:
    CostModel(const Problem& problem, const Plan& plan);

    /// At the orders that are typical of such a problem.
    [[nodiscard]] double of(Strategy strategy) const;

    /// Superposition or the adjoint, with models that grow to this order,
    [[nodiscard]] double ofWholeRun(Strategy strategy, double order) const;

    /// and the highest order that costs no more than this.
    [[nodiscard]] Index affordableOrder(Strategy strategy, double allowance) const;

    /// The order at which taking the models apart costs as much as the other ways would.
    [[nodiscard]] double worthwhileOrder(Strategy strategy) const;

    /// A trial of a march's step, in which its model grows from one order to another.
    [[nodiscard]] double ofStep(double from, double to) const;

    /// So many fixed steps, in full batches,
    [[nodiscard]] double ofFixedSteps(double steps) const;

    /// or with a first pass that takes its slices in turn.
    [[nodiscard]] double ofStepsInTurn(double steps) const;

    [[nodiscard]] double ofSolve() const { return solve_; }

    [[nodiscard]] Budgets budgets() const;

    /// A frequency sweep of so many bands, whose answers take so many bytes.
    [[nodiscard]] double sweep(double bands, double bytes) const;

    /// Bytes per dimension of the bases: their vectors, their readouts, and the modal system made of those.
    [[nodiscard]] double bytesPerDimension(Strategy strategy) const;

    /// The least that a model for the whole run is expected to need.
    [[nodiscard]] double dimension() const { return dimension_; }

private:
    [[nodiscard]] double march() const;
    [[nodiscard]] double laneStep() const;
    [[nodiscard]] double walk(double events, double rows) const;
    [[nodiscard]] double bases(double count, double order, double ranks) const;
    [[nodiscard]] double evaluation(double rows, double searchers) const;
    [[nodiscard]] double sending(double numbers) const;

    double states_;
    double signals_;
    double probes_;
    double written_;
    double watchedCurrents_;
    double ranks_;
    double threads_;
    double slices_;
    double stages_;
    double breakpoints_;
    double unevenSteps_;  ///< The spans between breakpoints, if each has a length of its own.
    double events_;
    double steps_;  ///< Of TSTEP.
    double points_;
    double solve_;
    double dimension_;
    double expectedOrder_;
    double circuitBytes_;
    double toneSignals_ = 0;
    double tones_ = 0;
};

}  // namespace mexp
