#pragma once

#include <optional>

#include "transient/envelope/extremes.hpp"
#include "transient/envelope/peak_screen.hpp"

namespace mexp {

/// Takes the parabolas of one segment into the extremes of its outputs, batch after batch.
///
/// Extremes::take needs a product with all the outputs for each batch. Once those would cost more than a PeakScreen
/// does, it makes one, and looks only at the candidates that it leaves. It drops a screen that leaves too much, and
/// makes a new one whenever its cost has doubled.
class SegmentSearch {
public:
    /// Only so many of the first outputs are screened, and those get no RMS value. Currents gain little from it, as
    /// most of them repeat their peaks in each cycle.
    explicit SegmentSearch(Index screened = 0) : screened_(screened) {}

    /// The outputs must be the same at each call. `weights` holds 1 / tolerance for each. The extremes are then up to
    /// date, but their integrals only after a call with no parabolas .
    void take(const Eigen::Ref<const Matrix>& outputs, const Parabolas& parabolas, const Vector& weights,
              Extremes& extremes);

    /// The products with the screened outputs so far, counted in points. The screens' prices are included.
    [[nodiscard]] double cost() const { return cost_; }

private:
    [[nodiscard]] bool takeCandidates(const Eigen::Ref<const Matrix>& outputs, const Parabolas& parabolas,
                                      const Vector& weights, Extremes& extremes);

    Index screened_;
    std::optional<PeakScreen> screen_;
    Matrix box_;  ///< Round all points so far.
    double cost_ = 0;
    double costAtSieve_ = 0;
    Vector integral_;  ///< Of the screened points since the last such call.
};

}  // namespace mexp
