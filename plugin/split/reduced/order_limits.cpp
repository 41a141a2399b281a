#include "split/reduced/order_limits.hpp"

#include <algorithm>
#include <cmath>

namespace mexp {

namespace {

/// A model of order n takes  25 n³ + 4 n² states  operations: the QR algorithm with eigenvectors, and Gram-Schmidt
/// (Golub and Van Loan, Matrix Computations). These are what it may take
constexpr double operationsForTolerance = 3e8;  ///< to meet mexp_tol,
constexpr double operationsForReltol = 1.5e9;   ///< to meet reltol,
constexpr double operationsIfQuick = 2e10;      ///< to meet either at an order that shows quick convergence,
constexpr double operationsAtMost = 2e11;       ///< and at all, unless trap would take more.

/// A time point of trap's counts as this many factorizations, of 2 entries² / unknowns operations each: SPICE's
/// matrix is a linked list, and a point takes several iterations. It decides when trap takes over, and no accuracy.
constexpr double factorizationsPerPoint = 60;

/// Where convergence is quick, each digit takes this many vectors for each port, and for so many more.
constexpr double vectorsPerDigit = 3;
constexpr double sharedPorts = 4;

/// Decomposing this takes some minutes.
constexpr Index greatestOrder = 4000;

}  // namespace

OrderLimits orderLimits(const Problem& problem, const Plan& plan, Index ports, std::uint64_t factorEntries) {
    const auto unknowns = static_cast<double>(problem.unknowns());
    const auto states = static_cast<double>(problem.states());
    const auto largestWithin = [&](double operations) {
        const auto fits = [&](double size) {
            // The basis; the readouts of the basis and of up to three models; the decomposition's squares.
            const double bytes =
                sizeof(double) * size * (states + 5 * static_cast<double>(problem.probes()) + 10 * size);
            return size * size * (25 * size + 4 * states) <= operations && bytes <= plan.memory - factorBytes(problem);
        };
        Index order = 0;
        while (order < greatestOrder && fits(static_cast<double>(order + 1))) {
            ++order;
        }
        return order;
    };
    const double digits = -std::log10(problem.options.tolerance);
    const Index quick =
        std::min(static_cast<Index>(digits * vectorsPerDigit * (static_cast<double>(ports) + sharedPorts)),
                 largestWithin(operationsIfQuick));
    const double entries = std::max(unknowns, static_cast<double>(factorEntries));
    const double trap =
        problem.span() / problem.analysis->step * factorizationsPerPoint * 2 * entries * entries / unknowns;
    return {std::max(quick, largestWithin(operationsForTolerance)), std::max(quick, largestWithin(operationsForReltol)),
            largestWithin(std::max(operationsAtMost, trap))};
}

}  // namespace mexp
