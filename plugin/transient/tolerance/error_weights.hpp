#pragma once

#include "system/state_scale.hpp"

namespace mexp {

/// The range of each probe over the values seen so far, and the tolerances that follow from it. A watched probe's are
/// shares of the largest swing among the watched ones of its kind.
/// What has been seen is part of the whole, so unless more is expected, they are never looser than the final ones.
class ErrorWeights {
public:
    /// The problem must outlive it.
    explicit ErrorWeights(const Problem& problem);

    /// Takes the values of some probes in a row, a column for each time.
    void include(const Eigen::Ref<const Matrix>& values, Index firstProbe = 0);

    [[nodiscard]] auto ranges() const { return high_ - low_; }

    /// The range of the values so far, or what is expected if that is more.
    [[nodiscard]] auto swings() const { return (high_ - low_).cwiseMax(expected_); }

    /// For each probe, the largest swing among the voltages, or among the currents.
    [[nodiscard]] Vector largestSwings() const;

    /// Counts on the swings to reach these.
    void expect(const Vector& swings) { expected_ = swings; }

    /// The same, unless more is expected already.
    void expectAtLeast(const Vector& swings) { expected_ = expected_.cwiseMax(swings); }

    /// The sizes of the terms that the probes are summed from. Their rounding is the floor under every tolerance.
    void includeTerms(const Vector& magnitudes) { magnitudes_ = magnitudes_.cwiseMax(magnitudes); }

    /// Each breakpoint rings a large RLC grid at 1e13 rad/s, in thousands of modes, by microvolts and nanoamperes. No
    /// model of a useful size follows that. So currents and envelopes may be allowed this share of the largest swing
    /// of their kind, up to reltol. It is the only way in which a tolerance yields.
    void settleFor(double share) { settled_ = share; }
    [[nodiscard]] double settled() const { return settled_; }

    /// Behind switches the share can be more than reltol. The user is then warned, it holds for the saved voltages too,
    /// and no line follows what is nearer to a breakpoint than the grid is.
    [[nodiscard]] bool skipsRinging() const { return problem_->stages > 1 && settled_ > problem_->options.reltol; }

    /// The least such share that allows these errors of the currents and the envelopes; 0 if they need none.
    [[nodiscard]] double shareFor(const Vector& errors) const;

    /// No voltage, and no current, need be closer than these.
    [[nodiscard]] double leastVolts() const;
    [[nodiscard]] double leastAmps() const;

    /// The error that mexp_tol allows at a point, for every probe. A tolerance below the default lowers the floors
    /// with it, or asking for it would have no effect on a signal of a volt.
    [[nodiscard]] Vector aimedErrors() const;

    /// The same, or what has been settled for.
    [[nodiscard]] Vector allowedErrors() const;

    /// The same, or reltol of the largest swing of each probe's kind.
    [[nodiscard]] Vector limitErrors() const;

    /// 1 over how far each written probe may leave the line between two points,
    [[nodiscard]] Vector lineWeights() const;

    /// and over how far each watched one may be from its envelope,
    [[nodiscard]] Vector watchedWeights() const;

    /// which is more within the resolution of a breakpoint if less has been settled for.
    [[nodiscard]] Vector nearWeights() const;

private:
    [[nodiscard]] Vector watchedSizes() const;
    [[nodiscard]] Vector settledErrors() const;
    [[nodiscard]] Vector tolerances(const Vector& sizes, Index firstProbe, double ofSize, double ofFloor,
                                    double ofMagnitude) const;

    const Problem* problem_;
    Vector low_;
    Vector high_;
    Vector expected_;
    Vector magnitudes_;
    double settled_ = 0;
};

}  // namespace mexp
