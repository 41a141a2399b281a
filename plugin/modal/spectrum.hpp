#pragma once

#include <optional>
#include <vector>

#include "krylov/arnoldi.hpp"
#include "support/matrix.hpp"

namespace mexp {

/// The reduced model γ H y' + (I - H) y = |z| e1 f(t), taken apart into modes.
///
/// Every unknown of the circuit follows from p = y - γ y', which obeys the same equation with f - γ f' for f:
///     p = Re Σ shapes q + Σ algebraic(:, r) (d/dt)^r f,    q' = rates q + gains (f - γ f').
/// An eigenvalue μ of H has the rate (μ - 1) / (γ μ). Those at zero are algebraic, so H is never inverted.
struct Spectrum {
    /// A real mode, or a conjugate pair as one.
    struct Mode {
        Complex rate;
        Complex gain;
        ComplexVector shape;
    };

    /// Modes that cannot be told apart without cancellation, as in critical damping.
    struct Cluster {
        ComplexMatrix rates;
        ComplexVector gains;
        ComplexMatrix shapes;
    };

    Index dimension = 0;
    double gamma = 0;
    std::vector<Mode> oscillating;
    std::vector<Mode> aperiodic;
    std::vector<Cluster> clusters;
    Matrix algebraic;
};

/// What is known about the circuit, to tell its modes from artefacts.
struct SpectrumHints {
    double gamma = 0;
    bool passive = false;  ///< Then no mode can grow.
    double horizon = 0;    ///< The length of the run.
};

/// The model on the first `dimension` vectors of the basis. Empty if it is not finite.
[[nodiscard]] std::optional<Spectrum> decompose(const ArnoldiBasis& basis, Index dimension, const SpectrumHints& hints);

/// The same from H, with the row that leads out of the basis, and from |z|.
[[nodiscard]] std::optional<Spectrum> decompose(const Matrix& hessenberg, double startNorm, const SpectrumHints& hints);

}  // namespace mexp
