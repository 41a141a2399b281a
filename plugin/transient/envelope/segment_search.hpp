#pragma once

#include <optional>

#include "transient/envelope/extremes.hpp"
#include "transient/envelope/sieve.hpp"

namespace mexp {

/// Takes the arcs of one segment into the extremes of its outputs, batch after batch.
///
/// Extremes::take needs a product with all the outputs for each batch. Once those would cost more than a Sieve does, it
/// makes one, and looks only where that leaves an opening. It drops a sieve that leaves too much, and makes a new one
/// whenever its cost has doubled.
class SegmentSearch {
public:
    /// Only so many of the first outputs are sieved, and those get no RMS value. Currents gain little from it, as most
    /// of them repeat their peaks in each cycle.
    explicit SegmentSearch(Index sieved = 0) : sieved_(sieved) {}

    /// The outputs must be the same at each call. `weights` holds 1 / tolerance for each. The extremes are then up to
    /// date, but their integrals only after a call with no arcs, which *settles* them.
    void take(const Eigen::Ref<const Matrix>& outputs, const Arcs& arcs, const Vector& weights, Extremes& extremes);

    /// The products with the sieved outputs so far, counted in points. The sieves' prices are included.
    [[nodiscard]] double cost() const { return cost_; }

private:
    [[nodiscard]] bool takeOpenings(const Eigen::Ref<const Matrix>& outputs, const Arcs& arcs, const Vector& weights,
                                    Extremes& extremes);

    Index sieved_;
    std::optional<Sieve> sieve_;
    Matrix box_;  ///< Round all points so far.
    double cost_ = 0;
    double costAtSieve_ = 0;
    Vector integral_;  ///< Of the sieved points since the last settling.
};

}  // namespace mexp
