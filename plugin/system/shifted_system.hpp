#pragma once

#include <atomic>
#include <cstdint>
#include <span>

#include "linalg/factorization.hpp"
#include "system/lane_system.hpp"
#include "system/problem.hpp"

namespace mexp {

/// One pass through the factors. With J = diag(sign),
///     x = K^-1 (F J state + γ B sources),    image = F^T x,    values = the probes at x.
/// That is a backward Euler step of size γ, and without sources it applies S. On the transposed side, probes and
/// signals change places: `sources` weighs the probes' unknowns, and `values` has one entry per signal.
struct Solve {
    const Vector* state = nullptr;  ///< Null for 0.
    SourceWeights sources;          ///< Empty for 0.
    Vector image;
    Vector values;
    Vector change;            ///< image - state, without the cancellation; empty unless the solve was refined.
    Vector injected = {};     ///< A right side for the first unknowns. Like B sources, it is multiplied by γ.
    bool wantsValues = true;  ///< The same in all that are applied at once.
};

[[nodiscard]] inline Vector changeOf(const Solve& solve) {
    if (solve.change.size() > 0) {
        return solve.change;
    }
    return solve.state != nullptr ? Vector(solve.image - *solve.state) : solve.image;
}

/// K = C + γG, factored once.
class ShiftedSystem {
public:
    /// What one thread needs for its solves.
    struct Workspace {
        RightSides block;  ///< After a solve, its x.
        RightSides scratch;
    };

    /// Throws SingularMatrix. Its solves are refined as far as the problem's span needs, and added to `solves`.
    ShiftedSystem(const Problem& problem, double gamma, std::atomic<std::uint64_t>& solves);

    /// The same circuit, factored anew. Its solves count with this one's.
    [[nodiscard]] ShiftedSystem shiftedTo(double gamma) const { return {problem_, gamma, *solves_}; }

    /// At most Factorization::widestBlock at once. Threads may call this together.
    void apply(std::span<Solve> solves, Side side, Workspace& workspace) const;

    /// Any number, in runs on so many threads. There must be a workspace for each.
    void applyAll(std::span<Solve> solves, Side side, std::span<Workspace> workspaces) const;

    /// The same for lanes, without refinement. It is made at the first call, at which no other thread may call.
    const LaneSystem& forLanes() {
        lanes_ = lanes_ ? std::move(lanes_) : std::make_unique<LaneSystem>(problem_, factors_, gamma_);
        return *lanes_;
    }

    /// Counts solves that were made through that.
    void count(std::uint64_t solves) const { *solves_ += solves; }

    /// The share of the waveforms that rounding would take over a span, without refinement; 0 if that is far within the
    /// tolerance.
    [[nodiscard]] double unrefinedError(double span) const { return unrefinedShare_ * span / gamma_; }

    [[nodiscard]] double gamma() const { return gamma_; }
    [[nodiscard]] SolverKind solver() const {
        return factors_.report().symmetric ? SolverKind::symmetric : SolverKind::klu;
    }
    [[nodiscard]] std::uint64_t entries() const { return factors_.entries(); }

    /// The number of an unknown that rounding leaves too uncertain for the tolerance, or 0 if there is none.
    [[nodiscard]] int uncertainUnknown() const { return uncertain_; }

private:
    template <class Add>
    void addRightSide(const Solve& solve, Side side, const Add& add) const;
    template <int width>
    void applyBlock(std::span<Solve> solves, Side side, Workspace& workspace) const;
    void readRest(Solve& solve, Side side) const;
    [[nodiscard]] RightSides correction(std::span<Solve> solves, Side side, Workspace& workspace) const;
    void audit();

    Problem problem_;
    double gamma_;
    Factorization factors_;
    std::unique_ptr<LaneSystem> lanes_;
    std::atomic<std::uint64_t>* solves_;
    int refinements_ = 0;
    double unrefinedShare_ = 0;  ///< Of the state, in one solve.
    int uncertain_ = 0;
};

}  // namespace mexp
