#include "system/refinement.hpp"

#include <cmath>
#include <memory>
#include <utility>

#include "circuit/stamps.hpp"
#include "support/threads.hpp"

namespace mexp {

void subtractConductances(const Circuit& circuit, double weight, Side side, const WideVector& solution,
                          WideVector& residual) {
    const long double wideWeight = weight;
    for (const Element& element : circuit.elements) {
        stampConductance(element, [&](Difference rows, Difference columns, double value) {
            if (side == Side::transposed) {
                std::swap(rows, columns);
            }
            const long double flow = wideWeight * value * (solution[columns.pos] - solution[columns.neg]);
            residual[rows.pos] -= flow;
            residual[rows.neg] += flow;
        });
    }
}

Refinement refine(const Problem& problem, RightSides& solution, double leastVolts,
                  const std::function<RightSides()>& correction,
                  const std::function<bool(double, const RightSides&)>& isSettled) {
    constexpr int mostPasses = 13;  // enough for a digit a pass
    Refinement result;
    while (!result.settled && result.passes++ < mostPasses) {
        problem.interruption->check();
        const RightSides change = correction();
        solution += change;
        double volts = leastVolts;
        double worst = 0;
        for (Index row = 0; row < problem.unknowns(); ++row) {
            if (!std::isfinite(solution(row, 0))) {
                return {result.passes, false, std::numeric_limits<double>::infinity(), row};
            }
            if (!problem.equations.isCurrent[row]) {
                volts = std::max(volts, std::abs(solution(row, 0)));
                result.worstRow = std::abs(change(row, 0)) > worst ? row : result.worstRow;
                worst = std::max(worst, std::abs(change(row, 0)));
            }
        }
        result.change = worst > 0 ? worst / volts : 0;
        result.settled = isSettled(result.change, change);
    }
    return result;
}

Factorization factorize(SparseMatrix matrix, const Problem& problem) {
    constexpr Index longEntries = 50'000;  // at worst a full matrix of order 220, or a cube of 7,000 nodes
    const auto owned = std::make_shared<SparseMatrix>();
    owned->swap(matrix);
    const int threads = isWorker() ? 1 : problem.options.threads;
    const bool onlyKlu = problem.options.solver == SolverKind::klu;
    return problem.interruption->await(owned->nonZeros() >= longEntries,
                                       [=] { return Factorization(*owned, threads, onlyKlu); });
}

}  // namespace mexp
