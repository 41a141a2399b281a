#include "system/lane_system.hpp"

#include <algorithm>
#include <span>
#include <vector>

namespace mexp {
namespace {

/// A column with a single 1 for each probe that needs an extra row.
SparseMatrix extraProbes(const Problem& problem) {
    const Readout& readout = problem.readout;
    std::vector<Eigen::Triplet<double>> chosen;
    for (int probe = 0; probe < problem.probes(); ++probe) {
        if (readout.fromStateSlopes.col(probe).nonZeros() + readout.fromSources.col(probe).nonZeros() > 0) {
            chosen.emplace_back(probe, static_cast<int>(chosen.size()), 1);
        }
    }
    SparseMatrix choice(problem.probes(), std::ssize(chosen));
    choice.setFromTriplets(chosen.begin(), chosen.end());
    return choice;
}

}  // namespace

LaneSystem::LaneSystem(const Problem& problem, const Factorization& factors, double givenGamma) : gamma(givenGamma) {
    const Equations& equations = problem.equations;
    const Readout& readout = problem.readout;
    std::vector<bool> isDriven(problem.unknowns());
    for (const SparseMatrix* matrix : {&equations.capacitanceFactor, &problem.sources}) {
        for (const int row : std::span(matrix->innerIndexPtr(), matrix->nonZeros())) {
            isDriven[row] = true;
        }
    }
    const Factorization::Compact compact = factors.compacted(isDriven);
    solver_ = compact.solver;
    rows = compact.right.rows();

    const SparseMatrix charges = equations.capacitanceFactor * equations.sign.asDiagonal();
    ofState = SparseMatrix(compact.right * charges).transpose();
    ofSolution = compact.solution * SparseMatrix(SparseMatrix(compact.right * equations.capacitance).transpose());
    ofSources = gamma * (compact.right * problem.sources);
    states = compact.solution * equations.capacitanceFactor;
    probes = compact.solution * readout.fromUnknowns;

    const SparseMatrix choice = extraProbes(problem);
    chargesOfState = readout.fromStateSlopes * choice;
    chargesOfSolution = states * chargesOfState;
    extrasOfSources = SparseMatrix(readout.fromSources * choice).transpose();
    if (choice.cols() > 0) {
        SparseMatrix below(rows + choice.cols(), problem.probes());
        for (Index extra = 0; extra < choice.cols(); ++extra) {
            below.insert(rows + extra, choice.innerIndexPtr()[extra]) = 1;
        }
        probes.conservativeResize(below.rows(), below.cols());
        probes += below;
    }

    probeOrder = Eigen::VectorXi::LinSpaced(problem.probes(), 0, static_cast<int>(problem.probes()) - 1);
    Eigen::VectorXi firstRows(problem.probes());
    for (const int probe : probeOrder) {
        const SparseMatrix::InnerIterator entry(probes, probe);
        firstRows(probe) = entry ? entry.index() : 0;
    }
    std::ranges::stable_sort(std::span(probeOrder.data(), probeOrder.size()).subspan(problem.written()), {},
                             [&](int probe) { return firstRows(probe); });
    probes = probes * probeOrder.asPermutation();
    probes.makeCompressed();
}

void LaneSystem::solve(LaneBlock& block, RightSides& scratch) const {
    Factorization::solve(*solver_, block, scratch);
}

}  // namespace mexp
