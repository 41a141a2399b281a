#pragma once

#include <vector>

#include "support/matrix.hpp"

namespace mexp {

/// Advances q' = A q + α + β τ + B c(τ), with c' = diag(s) c, by any step, without eigenvectors of A.
/// A step is a sum of powers of two, whose exponentials are kept, and a remainder small enough for a Taylor series.
class ClusterFlow {
public:
    ClusterFlow(ComplexMatrix rates, ComplexMatrix toneGains, ComplexVector toneRates);

    /// `state` is (q, α, β, c).
    void advance(ComplexVector& state, double step);

    [[nodiscard]] const ComplexMatrix& rates() const { return rates_; }

private:
    /// The change of q over a step no longer than the shortest kept one, for each column of states.
    [[nodiscard]] ComplexMatrix series(ComplexMatrix states, double step) const;
    void advanceForcing(ComplexVector& state, double step) const;
    const ComplexMatrix& change(int level);

    ComplexMatrix rates_;
    ComplexMatrix toneGains_;
    ComplexVector toneRates_;
    double shortest_;
    /// The change of q over shortest_ 2^level. Keeping exp - I rather than exp saves the slow modes' digits.
    std::vector<ComplexMatrix> changes_;
};

}  // namespace mexp
