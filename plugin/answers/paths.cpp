#include "answers/paths.hpp"

#include <cmath>

#include "circuit/sparse_sum.hpp"
#include "circuit/stamps.hpp"

namespace mexp::answers {

Paths pathsOf(Study& study, std::span<const std::size_t> sources, std::span<const Extreme> voltages) {
    const Problem& problem = study.problem();
    std::vector<Vector> further;
    if (!study.startsAtRest()) {
        further.emplace_back(problem.sources * problem.sourcesBefore(0));
        further.emplace_back(problem.equations.capacitanceFactor *
                             study.start().state.cwiseProduct(problem.equations.sign));
    }
    const Index inputs = std::ssize(sources) + std::ssize(further);
    Paths paths{{}, Vector::Zero(inputs), {}, Vector(voltages.size())};
    paths.inputs = sumStamps(problem.unknowns(), inputs, [&](auto add) {
        int column = 0;
        for (const std::size_t index : sources) {
            const Source& source = study.sources()[index];
            paths.ranges(column++) = source.high - source.low;
            stampSource(problem.circuit->elements[source.terms.front().element], 1,
                        [&](int unknown, double amount) { add(unknown, column, amount); });
        }
        for (const Vector& right : further) {
            ++column;
            for (int row = 0; row < right.size(); ++row) {
                add(row + 1, column, right(row));
            }
        }
    });
    paths.outputs = sumStamps(problem.unknowns(), std::ssize(voltages), [&](auto add) {
        for (int column = 0; column < std::ssize(voltages); ++column) {
            paths.swings(column) = voltages[column].swing;
            add(voltages[column].node, column + 1, 1.0);
        }
    });
    return paths;
}

}  // namespace mexp::answers
