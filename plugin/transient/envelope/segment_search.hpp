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
    /// Without `keepsSquares`, the outputs' RMS values come to mean nothing.
    explicit SegmentSearch(bool keepsSquares) : keepsSquares_(keepsSquares) {}

    /// The outputs must be the same at each call. `weights` holds 1 / tolerance for each. The extremes are then up to
    /// date, but their integrals only after a call with no arcs, which *settles* them.
    void take(const Eigen::Ref<const Matrix>& outputs, const Arcs& arcs, const Vector& weights, Extremes& extremes);

    /// The products with the outputs so far, counted in points. The sieves' prices are included.
    [[nodiscard]] double cost() const { return cost_; }

private:
    [[nodiscard]] bool takeOpenings(const Eigen::Ref<const Matrix>& outputs, const Arcs& arcs, const Matrix& box,
                                    const Vector& weights, Extremes& extremes);
    void integrate(const Arcs& arcs);
    void settle(const Eigen::Ref<const Matrix>& outputs, Extremes& extremes);

    bool keepsSquares_;
    std::optional<Sieve> sieve_;
    Matrix box_;  ///< Round all points so far.
    double cost_ = 0;
    double costAtSieve_ = 0;

    // The integrals since the last settling: of 1, of p - origin, and of that times its transpose.
    Vector origin_;
    double duration_ = 0;
    Vector sums_;
    Matrix squares_;
};

}  // namespace mexp
