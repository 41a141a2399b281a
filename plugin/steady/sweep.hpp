#pragma once

#include <optional>
#include <vector>

#include "steady/band.hpp"
#include "steady/steady.hpp"

namespace mexp {

/// Answers for a rising series of frequencies, band by band, as far as that is cheaper than a complex factorization at
/// each. Its choices come from counts of operations, so that the results are the same on every machine.
class Sweep {
public:
    /// `steady` must outlive it. `omegas` are those that will be asked for, in rising order; they guide the choice
    /// of bands, and the later ones may be left to other ranks. Throws Error for a probe that is no unknown.
    Sweep(Steady& steady, ComplexVector right, const std::vector<int>& probedUnknowns, std::vector<double> omegas);

    [[nodiscard]] Index probes() const { return std::ssize(rows_); }

    /// Nothing where the caller must solve for this frequency directly.
    [[nodiscard]] std::optional<ComplexVector> at(double omega);

private:
    /// Frequencies that another rank answers for.
    struct Part {
        std::vector<double> omegas;
        Remote<SweepJob>::Answer pending;  ///< Null once the answers have come.
        std::vector<std::optional<ComplexVector>> answers;
    };

    void shareOut(const std::vector<int>& probedUnknowns);
    [[nodiscard]] std::optional<Band::Answer> fromOtherRanks(double omega);
    void openBand(double omega);
    [[nodiscard]] Band::Answer ask(double omega);

    Steady* steady_;
    ComplexVector right_;
    std::vector<Index> rows_;
    std::vector<double> omegas_;  ///< Those of this rank.
    std::vector<Part> parts_;
    std::optional<Band> band_;
    double bandEnd_ = 0;
    Index mostOrder_ = 0;
};

}  // namespace mexp
