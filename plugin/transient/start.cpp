#include "transient/start.hpp"

#include <algorithm>
#include <cmath>

#include "circuit/topology.hpp"
#include "linalg/factorization.hpp"
#include "transient/residual.hpp"
#include "transient/text.hpp"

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
void holdNodes(const Problem& problem, SparseMatrix& matrix, Vector& right) {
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
            right(node.node - 1) = ties(node.node - 1) * node.voltage;
        }
    }
    matrix += SparseMatrix(ties.asDiagonal()).pruned();
}

Vector refinedSolution(const Problem& problem, const SparseMatrix& matrix, const Vector& right,
                       std::atomic<std::uint64_t>& solves) {
    const Factorization factors(matrix, problem.options.threads);
    Vector solution = Vector::Zero(right.size());
    Block change = right;
    Block scratch;
    for (int pass = 1;; ++pass) {
        factors.solve(change, scratch);
        ++solves;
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
            const Vector product = matrix * solution;
            for (const HeldNode& node : problem.analysis->heldNodes) {
                if (node.node > 0) {
                    change(node.node - 1, 0) = right(node.node - 1) - product(node.node - 1);
                }
            }
        }
    }
}

Vector operatingPoint(const Problem& problem, const Vector& sources, std::atomic<std::uint64_t>& solves) {
    Vector right = problem.sources * sources;
    if (problem.analysis->heldNodes.empty()) {
        return refinedSolution(problem, problem.equations.conductance, right, solves);
    }
    SparseMatrix matrix = problem.equations.conductance;
    holdNodes(problem, matrix, right);
    return refinedSolution(problem, matrix, right, solves);
}

/// A host that misses a singular G hands over a solution of some 1e15 V, beside which the sources are rounding.
Vector givenSolution(const Problem& problem) {
    constexpr double largestUsable = 1e10;
    Vector solution = Vector::Map(problem.analysis->initialSolution.data(), problem.unknowns());
    Index row = 0;
    if (solution.size() > 0 && solution.cwiseAbs().maxCoeff(&row) > largestUsable) {
        throw Declined("the initial value of " + describeUnknown(*problem.circuit, static_cast<int>(row) + 1) + ", " +
                       brief(solution(row)) + ", drowns the others in rounding");
    }
    return solution;
}

}  // namespace

bool needsFactors(const Problem& problem) {
    const Analysis& analysis = *problem.analysis;
    return analysis.start == Start::operatingPoint &&
           (!analysis.heldNodes.empty() || !(problem.sources * problem.sourcesBefore(analysis.begin)).isZero(0));
}

void checkDirectCurrentPaths(const Problem& problem) {
    if (!needsFactors(problem)) {
        return;
    }
    std::vector<int> held;
    for (const HeldNode& node : problem.analysis->heldNodes) {
        held.push_back(node.node);
    }
    if (const auto fault = directCurrentFault(*problem.circuit, held)) {
        throw NoOperatingPoint(*fault);
    }
}

StartingPoint findStart(const Problem& problem, std::atomic<std::uint64_t>& solves) {
    const Analysis& analysis = *problem.analysis;
    StartingPoint start;
    start.restValues = Vector::Zero(problem.probes());
    start.restSources = Vector::Zero(problem.signals() + 1);
    if (analysis.start == Start::elements) {
        start.state = initialState(*problem.circuit, problem.equations);
        return start;
    }
    const Vector sources = problem.sourcesBefore(analysis.begin);
    if (needsFactors(problem)) {
        start.solution = operatingPoint(problem, sources, solves);
    } else if (analysis.start == Start::solution) {
        start.solution = givenSolution(problem);
    } else {
        start.solution = Vector::Zero(problem.unknowns());
    }
    start.values = problem.readout.fromUnknowns.transpose() * start.solution;
    start.values += problem.readout.fromSources.transpose() * sources;
    if (analysis.start == Start::operatingPoint && analysis.heldNodes.empty()) {
        start.state = Vector::Zero(problem.states());
        start.restValues = start.values;
        start.restSources = sources;
    } else {
        start.state = problem.equations.energy.transpose() * start.solution;
    }
    return start;
}

}  // namespace mexp
