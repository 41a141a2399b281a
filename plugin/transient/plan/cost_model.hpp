#pragma once

#include "transient/plan/plan.hpp"

namespace mexp {

/// The typical dimension of a step's basis.
inline constexpr double stepDimension = 10;

/// About how many entries one factorization has.
[[nodiscard]] double factorEntries(const Problem& problem);

/// About how long each way through a run takes, on a plan's ranks and threads and with its slices, and what it holds
/// on the first rank, which holds the most. Only the ratios of the times matter.
class CostModel {
public:
    CostModel(const Problem& problem, const Plan& plan);

    [[nodiscard]] double of(Strategy strategy) const;

    /// What a fixed-step method would take.
    [[nodiscard]] double stepping() const { return points_ * solve_; }

    /// A frequency sweep of so many bands, whose answers take so many bytes.
    [[nodiscard]] double sweep(double bands, double bytes) const;

    /// Bytes per dimension of the bases: their vectors, their readouts, and the modal system made of those.
    [[nodiscard]] double bytesPerDimension(Strategy strategy) const;

    [[nodiscard]] double dimension() const { return dimension_; }

private:
    [[nodiscard]] double superpose() const;
    [[nodiscard]] double adjoint() const;
    [[nodiscard]] double march() const;
    [[nodiscard]] double breakpointCost() const;
    [[nodiscard]] double bases(double count, double ranks, double sampling) const;
    [[nodiscard]] double evaluation(double rows, double searchers) const;
    [[nodiscard]] double sending(double numbers) const;

    double states_;
    double signals_;
    double probes_;
    double written_;
    double ranks_;
    double threads_;
    double slices_;
    double sliceSteps_;
    double breakpoints_;
    double events_;
    double points_;
    double solve_;
    double dimension_;
    double circuitBytes_;
    double toneSignals_ = 0;
};

}  // namespace mexp
