#pragma once

#include <optional>

#include "system/operating_point.hpp"
#include "system/refinement.hpp"

namespace mexp {

/// Whether no voltage of `change` is above this share of the largest in `solution`, and likewise no current.
[[nodiscard]] bool isNegligible(const Problem& problem, const Vector& change, const Vector& solution, double share);

/// Solves G x = b with the factors of G0, the same circuit's matrix under other values.
///
/// x = W y, with W^T G W y = W^T b for some orthonormal directions W. While G0^-1 (b - G x) is not negligible it
/// becomes one more direction, as in a preconditioned Krylov method, but W is kept for the next G and b. The solutions
/// of a sweep lie near a small space. For one resistor, a change of rank one, it has two dimensions.
class RevisedSystem {
public:
    /// Both are of G0, and must outlive it.
    RevisedSystem(const Problem& problem, const OperatingPointSystem& factors);

    /// Whether it differs from G0's only in values, and so little that G0^-1 (b - G x) tells the error of x. If so it
    /// gives G from now on, and must last until the next such call.
    [[nodiscard]] bool take(const Circuit& revised);

    /// Nothing if new factors will be quicker.
    [[nodiscard]] std::optional<Vector> solve(const Vector& right);

private:
    void addDirection(Vector direction);
    /// Adds to x what the directions make of its residual, and returns the new residual.
    [[nodiscard]] Vector improve(const Vector& right, const Vector& residual, WideVector& solution) const;

    const Problem* problem_;
    const OperatingPointSystem* factors_;
    const Circuit* revised_;
    double spread_ = 1;  ///< The greatest factor by which a value differs from G0's.
    Matrix directions_;
    Matrix images_;     ///< G W
    Matrix projected_;  ///< W^T G W
};

}  // namespace mexp
