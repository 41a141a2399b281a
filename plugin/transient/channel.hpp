#pragma once

#include <optional>

#include "krylov/arnoldi.hpp"
#include "krylov/spectrum.hpp"
#include "transient/shifted_system.hpp"

namespace mexp {

/// The Krylov model of the response to one direction: a basis, and what the solves that built it gave at the probes.
/// Nothing else of the circuit's size is needed to evaluate it.
struct Channel {
    /// `direct` is what the drive gives at the probes without passing through the basis.
    Channel(Vector start, const Vector& direct, Side givenSide);

    /// Takes the solve of the basis's newest vector. `coarseDimension` is that of the next models.
    void extend(Solve& solve, Index coarseDimension);

    /// Makes the fine model at the basis's present dimension, and the coarse one at the given one.
    void model(const Problem& problem, double gamma, Index coarseDimension);

    /// 1 for each row of the readout that the basis is still approaching, else 0. Its vectors spread out from the start
    /// by a distance each, so such a row's entries grow with every one. Both models know next to nothing of it.
    [[nodiscard]] Vector rowsAhead() const;

    ArnoldiBasis basis;
    Side side;

    /// Column 0 is the direct term, and column k + 1 belongs to vector k, so that the fine model's probes are
    /// readout (f, p). The coarse model's are the same, less the next column times the last entry of its p.
    Matrix readout;
    Vector gains;  ///< The largest entry of each row of the readout, the direct term left out.

    bool farOff = false;             ///< Its last model was nowhere near the tolerance.
    Index modelled = -1;             ///< The dimension at which `fine` was made.
    std::optional<Spectrum> fine;    ///< The model that is used.
    std::optional<Spectrum> coarse;  ///< Their difference estimates its error, and so bounds the fine one's.

private:
    [[nodiscard]] Vector overshoot(const Problem& problem, Index dimension) const;

    Vector coarseGains_;  ///< `gains` at the coarse model's dimension.
    Vector lastColumn_;   ///< As the solve gave it, while the readout holds it less its overshoot.
};

}  // namespace mexp
