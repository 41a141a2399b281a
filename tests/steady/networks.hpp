#pragma once

#include <Eigen/LU>

#include "reference/builder.hpp"
#include "reference/nodal.hpp"
#include "steady/steady.hpp"

namespace mexp::testing {

/// A line of so many sections from a voltage source, with seeded values, some inductors and some bridges.
/// The source's branch is the last unknown.
inline Circuit seededLine(int nodes, std::uint64_t seed, bool isActive = false) {
    Dice dice(seed);
    Builder line(nodes);
    for (int node = 2; node <= nodes; ++node) {
        line.resistor(node - 1, node, dice.logUniform(1, 10));
        line.capacitor(node, 0, dice.logUniform(1e-12, 1e-11));
        line.resistor(node, 0, dice.logUniform(1e3, 1e4));
        if (node % 10 == 0) {
            const int middle = line.node();
            line.inductor(node, middle, dice.logUniform(1e-9, 1e-8));
            line.resistor(middle, dice.between(2, node - 1), dice.logUniform(10, 100));
        }
    }
    if (isActive) {
        line.controlled(ElementKind::vccs, nodes, 0, 2, 0, 1e-3);
        line.resistor(line.node(), nodes / 2, 50);
        line.controlled(ElementKind::vcvs, line.circuit.unknownCount, 0, 3, 4, 2);
    }
    line.voltageSource(1, 0, 0);
    return line.circuit;
}

/// Solves (G + jωC) x = sources on dense matrices of the reference's own stamps.
inline ComplexVector denseSolution(const Circuit& circuit, double omega, const ComplexVector& sources) {
    const Nodal<long double> nodal(circuit);
    ComplexMatrix matrix = ComplexMatrix::Zero(circuit.unknownCount + 1, circuit.unknownCount + 1);
    for (Index row = 1; row < matrix.rows(); ++row) {
        for (const auto& [column, value] : nodal.conductance[row]) {
            matrix(row, column) += static_cast<double>(value);
        }
        for (const auto& [column, value] : nodal.storage[row]) {
            matrix(row, column) += Complex(0, omega * static_cast<double>(value));
        }
    }
    return ComplexMatrix(matrix.bottomRightCorner(sources.size(), sources.size())).partialPivLu().solve(sources);
}

/// 1 V at the line's source, and a load on its fifth node.
inline Vector lineSources(const Circuit& line, double amperes = -1e-3) {
    Vector sources = Vector::Unit(line.unknownCount, line.unknownCount - 1);
    sources(4) = amperes;
    return sources;
}

}  // namespace mexp::testing
