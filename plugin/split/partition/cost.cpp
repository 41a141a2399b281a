#include "split/partition/cost.hpp"

#include <algorithm>
#include <cmath>

namespace mexp {

namespace {

/// A grid's model ends at about this many vectors for each port, and for so many more.
constexpr double vectorsPerPort = 12;
constexpr double portsInCommon = 4;

/// A time point of the host's takes as long as  hostOperations unknowns^meshGrowth  operations on dense matrices.
/// That fits grids of 5,000 and of 45,000 unknowns; a line is cheaper.
constexpr double hostOperations = 640;
constexpr double meshGrowth = 1.25;

/// About a tenth of a second, for which a block's smaller error is always worth having.
constexpr double freeOperations = 1e9;

}  // namespace

/// A model of order n takes  25 n³ + 4 n² states  operations to make, with a state for about every second unknown.
/// Its ports' impedances then take  8 n ports²  at each step, and there are more than two steps to a point.
bool paysForItsModel(const Network& network, const Analysis& analysis) {
    const auto unknowns = static_cast<double>(network.inner.size());
    const auto ports = static_cast<double>(network.ports.size());
    const double points = (analysis.stop - analysis.begin) / analysis.step;
    const double order = std::min(vectorsPerPort * (ports + portsInCommon), unknowns);
    const double block = order * order * (25 * order + 2 * unknowns) + points * 20 * order * ports * ports;
    return !(block > std::max(freeOperations, points * hostOperations * std::pow(unknowns, meshGrowth)));
}

}  // namespace mexp
