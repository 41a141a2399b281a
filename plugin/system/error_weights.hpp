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

    /// For sending to another rank. There it can be included in others, or be given that rank's problem.
    ErrorWeights() = default;
    void belongTo(const Problem& problem) { problem_ = &problem; }
    template <class Archive>
    void serialize(Archive& archive) {
        archive(low_, high_, expected_, magnitudes_, currentFloor_, looseShare_, isEased_);
    }

    /// Takes the values of some probes in a row, a column for each time.
    void include(const Eigen::Ref<const Matrix>& values, Index firstProbe = 0);

    /// Takes all that another has seen.
    void include(const ErrorWeights& other);

    /// The range of the values so far, or what is expected if that is more.
    [[nodiscard]] auto swings() const { return (high_ - low_).cwiseMax(expected_); }

    /// Counts on the swings to reach these.
    void expect(const Vector& swings) { expected_ = swings; }
    [[nodiscard]] bool expects() const { return !expected_.isZero(0); }

    /// A large RLC grid rings at 1e13 rad/s, in thousands of modes, with some 1e-10 A. That shows in wires that carry
    /// almost nothing else, and no basis of a useful size resolves it. Where a model stops converging, the floor
    /// of the currents is raised to this: the tolerance of a current of 10% of the largest, but at most 1e5 abstol.
    [[nodiscard]] double raisedFloor() const;

    /// 0 takes it back to abstol.
    void setCurrentFloor(double amperes) { currentFloor_ = amperes; }
    [[nodiscard]] double currentFloor() const { return currentFloor_; }

    /// The same ringing moves a large grid's nodes by a microvolt, for a fraction of a picosecond after each
    /// breakpoint. Where a model stops converging on that, the envelopes are eased: within the resolution of a
    /// breakpoint they are held to reltol, as the lines between written points are.
    void ease() { isEased_ = true; }
    [[nodiscard]] bool isEased() const { return isEased_; }

    /// No voltage, and no current, need be closer than these.
    [[nodiscard]] double leastVolts() const;
    [[nodiscard]] double leastAmps() const;

    /// Allows each probe this share of its size too: its swing, but at least 30% of the largest of its kind, as in a
    /// block.
    void loosen(double share) { looseShare_ = share; }

    /// The sizes of the terms that the probes are summed from. Their rounding is the floor under every tolerance.
    void includeTerms(const Vector& magnitudes) { magnitudes_ = magnitudes_.cwiseMax(magnitudes); }

    /// The error allowed at a point, for every probe. A tolerance below the default lowers the floors with it, or
    /// asking for it would have no effect on a signal of a volt.
    [[nodiscard]] Vector allowedErrors() const;

    /// The worst probe's noise over its allowed error, from noise in the state that is this share of it. Noise does not
    /// cancel where signals do, so a quiet probe gets as much as the loudest of its kind.
    [[nodiscard]] double noiseMiss(const StateScale& noise, double share) const;

    /// 1 over how far each written probe may leave the line between two points,
    [[nodiscard]] Vector lineWeights() const;

    /// and over how far each watched one may be from its envelope.
    [[nodiscard]] Vector watchedWeights() const;

    /// The same within the resolution of a breakpoint.
    [[nodiscard]] Vector nearWeights() const;

    /// What each one's error counts for there.
    [[nodiscard]] Vector nearShares() const { return nearWeights().cwiseQuotient(watchedWeights()); }

private:
    [[nodiscard]] Vector watchedSizes() const;
    [[nodiscard]] Vector looseErrors() const;
    [[nodiscard]] Vector tolerances(const Vector& sizes, Index firstProbe, double ofSize, double ofFloor,
                                    double ofMagnitude) const;

    const Problem* problem_ = nullptr;
    Vector low_;
    Vector high_;
    Vector expected_;
    Vector magnitudes_;
    double currentFloor_ = 0;
    double looseShare_ = 0;
    bool isEased_ = false;
};

}  // namespace mexp
