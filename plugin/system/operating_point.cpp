#include "system/operating_point.hpp"

#include <algorithm>
#include <cmath>

#include "system/refinement.hpp"

namespace mexp {

namespace {

/// ngspice ties a held node to its voltage by this conductance where a branch current enters the node.
constexpr double holdingConductance = 1e10;

/// Refinement stops once it changes no voltage by more than this share of the largest.
constexpr double settledShare = 1e-11;

/// If it cannot reach this, G is singular for all practical purposes.
constexpr double usableShare = 1e-8;

/// As in ngspice, a held node's equation loses its conductances. Branch currents stay, so a voltage source wins.
SparseMatrix holdNodes(const Problem& problem) {
    if (problem.analysis->heldNodes.empty()) {
        return {};
    }
    SparseMatrix matrix = problem.equations.conductance;
    std::vector<bool> held(problem.unknowns());
    std::vector<bool> hasCurrent(problem.unknowns());
    for (const HeldNode& node : problem.analysis->heldNodes) {
        if (node.node > 0) {
            held[node.node - 1] = true;
        }
    }
    matrix.prune([&](Index row, Index column, double /*value*/) {
        hasCurrent[row] = hasCurrent[row] || problem.equations.isCurrent[column];
        return !held[row] || problem.equations.isCurrent[column];
    });
    Vector ties = Vector::Zero(problem.unknowns());
    for (const HeldNode& node : problem.analysis->heldNodes) {
        if (node.node > 0) {
            ties(node.node - 1) = hasCurrent[node.node - 1] ? holdingConductance : 1;
        }
    }
    return matrix + SparseMatrix(ties.asDiagonal()).pruned();
}

}  // namespace

OperatingPointSystem::OperatingPointSystem(const Problem& problem, std::atomic<std::uint64_t>& solves)
    : problem_(&problem),
      solves_(&solves),
      withHeldNodes_(holdNodes(problem)),
      factors_(factorize(matrix(), problem)) {}

const SparseMatrix& OperatingPointSystem::matrix() const {
    return problem_->analysis->heldNodes.empty() ? problem_->equations.conductance : withHeldNodes_;
}

Vector OperatingPointSystem::underSources(const Vector& sources) const {
    Vector right = problem_->sources * sources;
    for (const HeldNode& node : problem_->analysis->heldNodes) {
        if (node.node > 0) {
            right(node.node - 1) = matrix().coeff(node.node - 1, node.node - 1) * node.voltage;
        }
    }
    return solve(right);
}

RightSides OperatingPointSystem::residualOf(const Vector& right, const RightSides& solution, Side side) const {
    WideVector wide(right.size() + 1);
    WideVector residual(right.size() + 1);
    std::ranges::copy(solution.col(0), wide.begin() + 1);
    std::ranges::copy(right, residual.begin() + 1);
    subtractConductances(*problem_->circuit, 1, side, wide, residual);
    RightSides rounded(right.size(), 1);
    for (Index row = 0; row < right.size(); ++row) {
        rounded(row, 0) = static_cast<double>(residual[row + 1]);
    }
    if (!problem_->analysis->heldNodes.empty()) {
        const Vector product = matrix() * solution.col(0);
        for (const HeldNode& node : problem_->analysis->heldNodes) {
            if (node.node > 0) {
                rounded(node.node - 1, 0) = right(node.node - 1) - product(node.node - 1);
            }
        }
    }
    return rounded;
}

Vector OperatingPointSystem::solve(const Vector& right, Side side) const {
    RightSides scratch;
    const auto solved = [&](RightSides sides) {
        factors_.solve(sides, scratch, side);
        ++*solves_;
        return sides;
    };
    RightSides solution = solved(right);
    const Refinement refinement = refine(
        *problem_, solution, problem_->options.vntol, [&] { return solved(residualOf(right, solution, side)); },
        [](double change, const RightSides& /*correction*/) { return change <= settledShare; });
    if (refinement.change > usableShare) {
        throw SingularMatrix(refinement.worstRow);
    }
    return solution.col(0);
}

}  // namespace mexp
