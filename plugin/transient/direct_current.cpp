#include "transient/direct_current.hpp"

#include <algorithm>
#include <cmath>

#include "transient/parallel.hpp"
#include "transient/residual.hpp"

namespace mexp {

namespace {

/// ngspice ties a held node to its voltage by this conductance where a branch current enters the node.
constexpr double holdingConductance = 1e10;

constexpr int mostPasses = 12;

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

DirectCurrentSystem::DirectCurrentSystem(const Problem& problem, std::atomic<std::uint64_t>& solves)
    : problem_(&problem),
      solves_(&solves),
      withHeldNodes_(holdNodes(problem)),
      factors_(factorize(matrix(), problem.options.threads, *problem.interruption)) {}

const SparseMatrix& DirectCurrentSystem::matrix() const {
    return problem_->analysis->heldNodes.empty() ? problem_->equations.conductance : withHeldNodes_;
}

Vector DirectCurrentSystem::underSources(const Vector& sources) const {
    Vector right = problem_->sources * sources;
    for (const HeldNode& node : problem_->analysis->heldNodes) {
        if (node.node > 0) {
            right(node.node - 1) = matrix().coeff(node.node - 1, node.node - 1) * node.voltage;
        }
    }
    return solve(right);
}

Vector DirectCurrentSystem::solve(const Vector& right) const {
    const Problem& problem = *problem_;
    Vector solution = Vector::Zero(right.size());
    Block change = right;
    Block scratch;
    for (int pass = 1;; ++pass) {
        problem.interruption->check();
        factors_.solve(change, scratch);
        ++*solves_;
        solution += change.col(0);
        double volts = problem.options.vntol;
        double worst = 0;
        Index worstRow = 0;
        for (Index row = 0; row < right.size(); ++row) {
            if (!std::isfinite(solution(row))) {
                throw SingularMatrix(row);
            }
            if (!problem.equations.isCurrent[row]) {
                volts = std::max(volts, std::abs(solution(row)));
                worstRow = std::abs(change(row, 0)) > worst ? row : worstRow;
                worst = std::max(worst, std::abs(change(row, 0)));
            }
        }
        if (pass > 1 && worst <= (pass < mostPasses ? settledShare : usableShare) * volts) {
            return solution;
        }
        if (pass == mostPasses) {
            throw SingularMatrix(worstRow);
        }
        WideVector wide(right.size() + 1);
        WideVector residual(right.size() + 1);
        std::ranges::copy(solution, wide.begin() + 1);
        std::ranges::copy(right, residual.begin() + 1);
        subtractConductances(*problem.circuit, 1, Side::plain, wide, residual);
        for (Index row = 0; row < right.size(); ++row) {
            change(row, 0) = static_cast<double>(residual[row + 1]);
        }
        if (!problem.analysis->heldNodes.empty()) {
            const Vector product = matrix() * solution;
            for (const HeldNode& node : problem.analysis->heldNodes) {
                if (node.node > 0) {
                    change(node.node - 1, 0) = right(node.node - 1) - product(node.node - 1);
                }
            }
        }
    }
}

}  // namespace mexp
