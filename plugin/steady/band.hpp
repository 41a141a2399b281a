#pragma once

#include <optional>
#include <span>

#include "krylov/arnoldi.hpp"
#include "system/shifted_system.hpp"

namespace mexp {

/// The response to (G + jωC) x = b at the frequencies around 1 / γ, from the real factors of K = C + γG.
/// With μ = 1 - jωγ and r = γ K^-1 b,
///     x = r + μ K^-1 F J w,    (I - μS) w = F^T r.
/// So one Krylov basis of S serves every ω: w = V y with (I - μH) y = V^T F^T r, and x = r + μ X y.
class Band {
public:
    /// All that it is given must outlive it. `rows` are the probed unknowns'.
    Band(const ShiftedSystem& system, const ComplexVector& right, std::span<const Index> rows);

    [[nodiscard]] double gamma() const { return system_->gamma(); }
    [[nodiscard]] Index order() const { return basis_.dimension(); }

    /// Adds as many vectors as the check leaves out.
    void grow();

    struct Answer {
        std::optional<ComplexVector> values;  ///< If each is within the tolerance of its own magnitude.
        double error = 0;                     ///< The worst such share.
        bool mayImprove = false;              ///< With more vectors. False where rounding is what fails.
    };

    /// `rounding` is the share of a solution that the solves may have got wrong.
    [[nodiscard]] Answer at(double omega, double tolerance, double rounding) const;

private:
    [[nodiscard]] std::vector<Vector> solveForSources(const ComplexVector& right);
    [[nodiscard]] Vector probed() const;
    [[nodiscard]] ComplexVector coordinates(Complex mu, Index size) const;

    const ShiftedSystem* system_;
    std::span<const Index> rows_;
    ShiftedSystem::Workspace workspace_;
    ComplexVector direct_;  ///< r, at the probes.
    Matrix readout_;        ///< X, at the probes; then room for more.
    Vector readoutSquares_;
    ArnoldiBasis basis_;
};

}  // namespace mexp
