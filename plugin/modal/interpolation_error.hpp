#pragma once

#include <vector>

#include "modal/line_limits.hpp"
#include "modal/modal_system.hpp"
#include "modal/step_cache.hpp"

namespace mexp {

/// Bounds, from the modes alone, on how far any output leaves a straight line during a step.
/// They cannot be fooled by ringing that falls between samples. All are in units of the outputs' tolerances.
class InterpolationError {
public:
    struct Bounds {
        double fromLine = 0;      ///< From the line through the step's ends.
        double fromParabola = 0;  ///< From the parabola through its ends and its middle: what a midpoint cannot show.
    };

    /// The system must outlive it. `weights` holds 1 / tolerance for some outputs in a row; no others count.
    InterpolationError(const ModalSystem& system, const Vector& weights, Index firstOutput = 0);

    void reweigh(const Vector& weights);

    [[nodiscard]] Bounds over(const double* state, double step);

    /// A bound on the outputs' change between two states.
    [[nodiscard]] double between(const double* before, const double* after) const;

    /// The most radians through which a visible mode or tone turns before it fades or `duration` ends.
    [[nodiscard]] double longestRinging(const double* state, double duration);

    /// The root of the summed squares of the modes that ring, and decay with a time constant below this.
    [[nodiscard]] double briefRinging(const double* state, double life);

private:
    /// A mode much faster than a tone follows it. Only the rest of the mode's value moves at the mode's own rate.
    struct ForcedPart {
        Index row;
        Index tone;
        Complex perAmplitude;
        Complex perConjugate;
    };

    struct ClusterData {
        ComplexMatrix forcedPart;
        ComplexMatrix inverse;
        double growth = 0;
        double weight = 0;
    };

    const double* freePart(const double* state);
    [[nodiscard]] double ringingOf(Index row, const double* state, const double* free) const;
    [[nodiscard]] Vector weightsFor(double step) const;
    void addClusters(const double* state, double step, Bounds& bounds) const;

    const ModalSystem* system_;
    Index firstOutput_;
    Vector rates_;  ///< As sumCurvatures wants them.
    Vector rowWeights_;
    Vector toneWeights_;
    Vector free_;
    std::vector<ForcedPart> forcedParts_;
    std::vector<ClusterData> clusters_;
    StepCache<Vector> cache_;
};

}  // namespace mexp
