#include "split/affordable_orders.hpp"

#include <algorithm>
#include <cmath>

namespace mexp {

namespace {

/// Costs in seconds, measured on the benchmark's machine.
constexpr double decompositionPerCube = 4e-9;
constexpr double orthogonalizationPerEntry = 1e-9;
constexpr double trapStepPerUnknown = 2e-8;  ///< Times the square of the factors' entries per unknown.

/// What a model may cost: a share of trap's time for the block, or else so many seconds.
struct Allowance {
    double ofTrap;
    double seconds;
};
constexpr Allowance unnoticed{0, 0.05};
constexpr Allowance modest{0.1, 0.2};
constexpr Allowance brisk{0, 3};
constexpr Allowance utmost{1, 30};

/// Where convergence is quick, each digit takes this many vectors for each port, and for so many more.
constexpr double vectorsPerDigit = 3;
constexpr double sharedPorts = 4;

/// Decomposing this takes some minutes.
constexpr Index greatestOrder = 4000;

}  // namespace

AffordableOrders affordableOrders(const Problem& problem, const Plan& plan, Index ports, std::uint64_t factorEntries) {
    const auto unknowns = static_cast<double>(problem.unknowns());
    const auto states = static_cast<double>(problem.states());
    const double fill = std::max(1.0, static_cast<double>(factorEntries) / unknowns);
    const double trap = problem.span() / problem.analysis->step * trapStepPerUnknown * unknowns * fill * fill;
    const auto largestWithin = [&](Allowance allowance) {
        const auto fits = [&](double size) {
            const double cost = size * size * (decompositionPerCube * size + orthogonalizationPerEntry * states);
            // The basis; the readouts of the basis and of up to three models; the decomposition's squares.
            const double bytes =
                sizeof(double) * size * (states + 5 * static_cast<double>(problem.probes()) + 10 * size);
            return cost <= std::max(allowance.ofTrap * trap, allowance.seconds) &&
                   bytes <= plan.memory - factorBytes(problem);
        };
        Index order = 0;
        while (order < greatestOrder && fits(static_cast<double>(order + 1))) {
            ++order;
        }
        return order;
    };
    const double quick =
        -std::log10(problem.options.tolerance) * vectorsPerDigit * (static_cast<double>(ports) + sharedPorts);
    // Beside trap on a large grid any order is cheap, but the user is waiting all the same.
    const Index forReltol = std::min(largestWithin(modest), std::max(static_cast<Index>(quick), largestWithin(brisk)));
    return {std::clamp(static_cast<Index>(quick), largestWithin(unnoticed), forReltol), forReltol,
            largestWithin(utmost)};
}

}  // namespace mexp
