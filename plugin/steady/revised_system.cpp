#include "steady/revised_system.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>

#include "circuit/stamps.hpp"

namespace mexp {

namespace {

/// What the refinement of a direct solve leaves. A correction by G0 understates the error by at most the factor by
/// which a conductance has changed, so it must be that much less.
constexpr double negligibleShare = 1e-11;
/// Beyond this factor it would have to be less than its own rounding.
constexpr double widestSpread = 100;
/// The work of a point grows with their square, and here reaches that of new factors for a few thousand unknowns.
constexpr Index mostDirections = 24;

/// G x, element by element: the flows of a smooth x then lose nothing to cancellation.
Vector imageOf(const Circuit& circuit, const Eigen::Ref<const Vector>& direction) {
    Vector byNumber = Vector::Zero(direction.size() + 1);
    Vector flows = byNumber;
    byNumber.tail(direction.size()) = direction;
    for (const Element& element : circuit.elements) {
        stampConductance(element, [&](Difference rows, Difference columns, double value) {
            const double flow = value * (byNumber(columns.pos) - byNumber(columns.neg));
            flows(rows.pos) += flow;
            flows(rows.neg) -= flow;
        });
    }
    return flows.tail(direction.size());
}

Vector narrowed(const WideVector& wide) {
    Vector narrow(std::ssize(wide) - 1);
    std::transform(wide.begin() + 1, wide.end(), narrow.begin(), [](long double x) { return static_cast<double>(x); });
    return narrow;
}

}  // namespace

bool isNegligible(const Problem& problem, const Vector& change, const Vector& solution, double share) {
    std::array<double, 2> moved{};
    std::array largest{problem.options.vntol, problem.options.abstol};
    for (Index row = 0; row < solution.size(); ++row) {
        const std::size_t kind = problem.equations.isCurrent[row] ? 1 : 0;
        moved.at(kind) = std::max(moved.at(kind), std::abs(change(row)));
        largest.at(kind) = std::max(largest.at(kind), std::abs(solution(row)));
    }
    // Where no current flows at DC, the currents are all rounding.
    return solution.allFinite() && change.allFinite() && moved[0] <= share * largest[0] &&
           moved[1] <= std::max(share * largest[1], problem.options.abstol);
}

RevisedSystem::RevisedSystem(const Problem& problem, const OperatingPointSystem& factors)
    : problem_(&problem),
      factors_(&factors),
      revised_(problem.circuit),
      directions_(problem.unknowns(), 0),
      images_(problem.unknowns(), 0) {}

bool RevisedSystem::take(const Circuit& revised) {
    const auto wiring = [](const Element& one) {
        return std::tie(one.kind, one.pos, one.neg, one.branch, one.controlPos, one.controlNeg);
    };
    spread_ = 1;
    const auto areNear = [&](const Element& before, const Element& now) {
        const double ratio = now.value == before.value ? 1 : now.value / before.value;
        spread_ = std::max({spread_, ratio, 1 / ratio});
        return wiring(before) == wiring(now) && ratio > 0 && spread_ <= widestSpread;
    };
    const Circuit& factored = *problem_->circuit;
    if (factored.unknownCount != revised.unknownCount ||
        !std::ranges::equal(factored.elements, revised.elements, areNear)) {
        return false;
    }
    revised_ = &revised;
    for (Index k = 0; k < directions_.cols(); ++k) {
        images_.col(k) = imageOf(revised, directions_.col(k));
    }
    projected_.noalias() = directions_.transpose() * images_;
    return true;
}

void RevisedSystem::addDirection(Vector direction) {
    const Index k = directions_.cols();
    // Twice, for rounding.
    for (int pass = 0; pass < 2; ++pass) {
        direction -= directions_ * (directions_.transpose() * direction);
    }
    directions_.conservativeResize(Eigen::NoChange, k + 1);
    images_.conservativeResize(Eigen::NoChange, k + 1);
    projected_.conservativeResize(k + 1, k + 1);
    directions_.col(k) = direction / direction.norm();
    images_.col(k) = imageOf(*revised_, directions_.col(k));
    projected_.col(k) = directions_.transpose() * images_.col(k);
    projected_.row(k) = directions_.col(k).transpose() * images_;
}

Vector RevisedSystem::improve(const Vector& right, const Vector& residual, WideVector& solution) const {
    if (directions_.cols() == 0) {
        return residual;
    }
    const Vector step = directions_ * projected_.partialPivLu().solve(directions_.transpose() * residual);
    WideVector left(solution.size());
    for (Index row = 0; row < step.size(); ++row) {
        solution[row + 1] += step(row);
        left[row + 1] = right(row);
    }
    subtractConductances(*revised_, 1, Side::plain, solution, left);
    return narrowed(left);
}

std::optional<Vector> RevisedSystem::solve(const Vector& right) {
    WideVector wide(right.size() + 1);
    Vector residual = right;
    while (true) {
        // The second time mends the rounding of the first, which would pass for a new direction.
        residual = improve(right, improve(right, residual, wide), wide);
        if (!residual.allFinite()) {
            return std::nullopt;
        }
        const Vector correction = factors_->solve(residual);
        Vector solution = narrowed(wide) + correction;
        if (isNegligible(*problem_, correction, solution, negligibleShare / spread_)) {
            return solution;
        }
        if (directions_.cols() == mostDirections) {
            return std::nullopt;
        }
        addDirection(correction);
    }
}

}  // namespace mexp
