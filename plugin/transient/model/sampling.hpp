#pragma once

#include <span>

#include "modal/modal_system.hpp"
#include "support/interruption.hpp"

namespace mexp {

/// Samples responses from rest at `begin`, with a column for each of some rising times. Throws Interrupted.
struct Sampling {
    double begin;
    double end;
    Interruption& interruption;

    [[nodiscard]] Matrix outputs(const ModalSystem& system, std::span<const double> times) const;

    /// One model's (f, p).
    [[nodiscard]] Matrix coordinates(const Spectrum& spectrum, const Drive& drive, std::span<const double> times) const;
};

/// y = H p + |z| e1 f, for each column (f, p).
[[nodiscard]] Matrix statesOf(const ArnoldiBasis& basis, const Eigen::Ref<const Matrix>& coordinates);

/// The same for a fine truncation, less that of a coarse one.
[[nodiscard]] Matrix stateChanges(const ArnoldiBasis& basis, const Matrix& fine, const Matrix& coarse);

}  // namespace mexp
