#pragma once

#include <memory>

#include "system/problem.hpp"
#include "transient/tolerance/swings.hpp"

namespace mexp {

/// The error that is allowed at each probe. It never changes: whoever needs another makes a new one, and hands it on.
///
/// A written probe may be off by mexp_tol of its own swing, and a watched one by that of the largest swing among the
/// watched ones of its kind. None need be closer than vntol or abstol. What has been seen is part of the whole, so
/// unless more is expected, a tolerance is never looser than the final one. relaxation.hpp says when it yields.
class Tolerance {
public:
    /// Before anything has been seen. The problem must outlive it, and all that are made from it.
    explicit Tolerance(const Problem& problem);

    /// The same for what has been seen by now.
    [[nodiscard]] Tolerance given(const Swings& seen) const;

    /// The same, but counting on the swings to reach these at least,
    [[nodiscard]] Tolerance expecting(const Vector& swings) const;

    /// or on nothing that has not been seen.
    [[nodiscard]] Tolerance expectingNoMore() const;

    /// The same, but currents and envelopes may be off by this share of the largest swing of their kind at least.
    [[nodiscard]] Tolerance relaxedTo(double share) const;

    /// The one that rounding is judged by. The usual one excuses a share of the terms that a probe is summed from, and
    /// rounding can make those terms as large as it likes.
    [[nodiscard]] Tolerance withoutNoise() const;

    /// The share that it is relaxed to; 0 if it is not.
    [[nodiscard]] double relaxation() const { return relaxation_; }

    /// Behind switches that share can be more than reltol. The user is then warned, it holds for the saved voltages
    /// too, and no line follows what is nearer to a breakpoint than the grid is.
    [[nodiscard]] bool skipsRinging() const { return problem_->stages > 1 && relaxation_ > problem_->options.reltol; }

    /// The least share that allows these errors of the currents and the envelopes; 0 if they need none.
    [[nodiscard]] double relaxationFor(const Vector& errors) const;

    /// What has been seen, what is expected, and the greater of the two.
    [[nodiscard]] const Vector& ranges() const { return *ranges_; }
    [[nodiscard]] const Vector& expectedSwings() const { return *expected_; }
    [[nodiscard]] auto swings() const { return ranges_->cwiseMax(*expected_); }

    /// For each probe, the largest swing among the voltages, or among the currents.
    [[nodiscard]] Vector largestSwings() const;

    /// No voltage, and no current, need be closer than these.
    [[nodiscard]] double leastVolts() const;
    [[nodiscard]] double leastAmps() const;

    /// The error that mexp_tol allows at a point, for every probe. Below its default it lowers vntol and abstol with
    /// it, or asking for it would have no effect on a signal of a volt.
    [[nodiscard]] Vector aimedErrors() const;

    /// The same, or what it is relaxed to.
    [[nodiscard]] Vector allowedErrors() const;

    /// The same, or reltol of the largest swing of each probe's kind.
    [[nodiscard]] Vector limitErrors() const;

    /// 1 over how far each written probe may leave the line between two points,
    [[nodiscard]] Vector lineWeights() const;

    /// and over how far each watched one may be from its envelope,
    [[nodiscard]] Vector watchedWeights() const;

    /// which is more within the resolution of a breakpoint if it is relaxed.
    [[nodiscard]] Vector nearWeights() const;

private:
    /// Copies share their vectors, as there can be a million probes.
    using Shared = std::shared_ptr<const Vector>;

    [[nodiscard]] Vector watchedSizes(const Vector& ofAll) const;
    [[nodiscard]] Vector relaxedErrors() const;
    [[nodiscard]] Vector errorsOf(const Vector& sizes, Index firstProbe, double ofSize, double ofAbsolute,
                                  double ofMagnitude) const;

    const Problem* problem_;
    Shared ranges_;
    Shared magnitudes_;
    Shared expected_;
    double relaxation_ = 0;
};

}  // namespace mexp
