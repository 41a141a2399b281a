#pragma once

#include <optional>
#include <utility>

#include "krylov/arnoldi.hpp"
#include "krylov/spectrum.hpp"
#include "transient/shifted_system.hpp"

namespace mexp {

/// The Krylov model of the response to one direction: a basis, and what the solves that built it gave at the probes.
/// Nothing else of the circuit's size is needed to evaluate it.
struct Channel {
    /// `direct` is what the drive gives at the probes without passing through the basis.
    Channel(Vector start, const Vector& direct, Side givenSide)
        : basis(std::move(start)), readout(direct), gains(Vector::Zero(direct.size())), side(givenSide) {}

    void extend(Solve& solve) {
        const Index column = basis.dimension() + 1;
        if (readout.cols() == column) {
            readout.conservativeResize(Eigen::NoChange, column + column / 2 + 15);
        }
        readout.col(column) = solve.values;
        gains = gains.cwiseMax(solve.values.cwiseAbs());
        basis.extend(std::move(solve.image));
    }

    ArnoldiBasis basis;
    Matrix readout;  ///< Column 0 is the direct term; column k + 1 belongs to vector k.
    Vector gains;    ///< The largest entry of each row of it, the direct term left out.
    Side side;

    bool farOff = false;           ///< Its last model was nowhere near the tolerance.
    Index modelled = -1;           ///< The dimension at which `fine` was made.
    std::optional<Spectrum> fine;  ///< The model that is used.
    std::optional<Spectrum>
        coarse;  ///< A smaller one. Their difference estimates its error, and so bounds the other's.
};

}  // namespace mexp
