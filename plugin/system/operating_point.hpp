#pragma once

#include <atomic>
#include <cstdint>

#include "linalg/factorization.hpp"
#include "system/problem.hpp"

namespace mexp {

/// G with the analysis's held nodes, factored once. Every member throws SingularMatrix if the values show it.
class OperatingPointSystem {
public:
    /// Both must outlive it. It adds to `solves` as it solves.
    OperatingPointSystem(const Problem& problem, std::atomic<std::uint64_t>& solves);

    /// x under these values of u, with the held nodes at their voltages.
    [[nodiscard]] Vector underSources(const Vector& sources) const;

    /// x under this right side alone, refined until it has settled. It must be 0 at the held nodes, and the
    /// transposed side may have none.
    [[nodiscard]] Vector solve(const Vector& right, Side side = Side::plain) const;

private:
    [[nodiscard]] const SparseMatrix& matrix() const;
    [[nodiscard]] RightSides residualOf(const Vector& right, const RightSides& solution, Side side) const;

    const Problem* problem_;
    std::atomic<std::uint64_t>* solves_;
    SparseMatrix withHeldNodes_;  ///< Empty if there are none.
    Factorization factors_;
};

}  // namespace mexp
