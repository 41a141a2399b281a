#include "system/start.hpp"

#include <algorithm>
#include <cmath>

#include "circuit/topology.hpp"
#include "support/text.hpp"
#include "system/operating_point.hpp"

namespace mexp {

namespace {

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
           (!analysis.heldNodes.empty() || !(problem.sources * problem.sourcesBefore(problem.begin)).isZero(0));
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

void restAtStart(const Problem& problem, StartingPoint& start) {
    start.state.setZero();
    start.restValues = start.values;
    start.restSources = problem.sourcesBefore(problem.begin);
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
    const Vector sources = problem.sourcesBefore(problem.begin);
    if (needsFactors(problem)) {
        start.solution = OperatingPointSystem(problem, solves).underSources(sources);
    } else if (analysis.start == Start::solution) {
        start.solution = givenSolution(problem);
    } else {
        start.solution = Vector::Zero(problem.unknowns());
    }
    start.values = problem.readout.fromUnknowns.transpose() * start.solution;
    start.values += problem.readout.fromSources.transpose() * sources;
    start.state = problem.equations.capacitanceFactor.transpose() * start.solution;
    if (problem.startsAtRest()) {
        restAtStart(problem, start);
    }
    return start;
}

}  // namespace mexp
