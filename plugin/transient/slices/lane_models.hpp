#pragma once

#include <map>
#include <memory>

#include "krylov/lane_arnoldi.hpp"
#include "modal/modal_system.hpp"
#include "system/shifted_system.hpp"

namespace mexp {

/// In each lane, the model of one step of a march: the state w0 under the sources u = values + slopes τ.
///
/// As in strategies.cpp, two backward Euler steps give the drift d = w1 - w0 and the start z = w2 - 2 w1 + w0 of a
/// basis U, which answers f = τ/γ - 1. Every unknown is then a weighted sum of the solves that were made,
///     x(τ) = x1 + x2 f + Σ_k K⁻¹ F u_k p_k(τ).
/// (1, f, p) are the lane's coordinates. The circuit must be passive, and the system must need no refinement.
class LaneModels {
public:
    /// The problem must outlive it.
    explicit LaneModels(const Problem& problem);

    LaneBlock state;   ///< w0, less its value at rest.
    LaneBlock values;  ///< u, less its value at rest: the signals, and then the constant sources.
    LaneBlock slopes;

    /// Starts anew from the three above. The probes are read if their values at rest are given.
    /// So many lanes are counted as solves. The system must outlive the next calls of `grow`.
    /// The precision is that of U and of its solves' probes. It is full anyway if one of those is a state's slope.
    void open(const ShiftedSystem& system, const Vector* restValues, Index used, Precision precision);

    /// Throws Interrupted.
    void grow(Index order);

    [[nodiscard]] Index order() const { return basis_.dimension(); }
    [[nodiscard]] Precision precision() const { return precision_; }
    [[nodiscard]] double gamma() const { return system_->gamma(); }
    [[nodiscard]] bool isExact(Index lane) const { return basis_.rank(lane) <= order(); }

    /// A lane's model on its first `order` vectors, with the coordinates as its outputs. Null if it is not finite.
    [[nodiscard]] std::shared_ptr<const ModalSystem> truncation(Index lane, Index order);

    /// The probes are these blocks weighted by the coordinates,
    [[nodiscard]] std::vector<LaneRows> probeBlocks() const;

    /// and the state is these, by the weights that belong to the coordinates.
    [[nodiscard]] std::vector<LaneRows> stateBlocks() const;
    [[nodiscard]] Matrix stateWeights(Index lane, const Matrix& coordinates) const;

    /// The norm of each column's part along the basis.
    [[nodiscard]] Vector normsOf(Index lane, const Matrix& stateWeights) const;

private:
    void solve(LaneRows from, const LaneBlock* sources);
    void differenceStep(const LaneBlock& from, LaneRows change, LaneBlock& probes);

    const Problem* problem_;
    const ShiftedSystem* system_ = nullptr;
    SparseMatrix charges_;  ///< Fᵀ
    bool readsProbes_ = false;
    Index used_ = 0;
    Precision precision_ = Precision::full;
    LaneBlock sources_;
    LaneBlock unknowns_;
    RightSides scratch_;
    LaneBlock drift_;
    LaneArnoldi basis_;
    LaneBlock firstProbes_;  ///< Of x1,
    LaneBlock driftProbes_;  ///< of x2,
    LaneStack basisProbes_;  ///< and of each later solve.
    std::map<std::pair<Index, Index>, std::shared_ptr<const ModalSystem>> truncations_;
};

/// The outputs of a system that starts at `begin`, with zeros added up to `rows`. A column for each time.
[[nodiscard]] Matrix outputsAt(const ModalSystem& system, double begin, std::span<const double> times, Index rows);

}  // namespace mexp
