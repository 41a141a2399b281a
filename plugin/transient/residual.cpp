#include "transient/residual.hpp"

#include <utility>

namespace mexp {

void subtractConductances(const Circuit& circuit, double weight, Side side, const WideVector& solution,
                          WideVector& residual) {
    using Pair = std::pair<int, int>;
    // Every stamp is value (row.first - row.second) (column.first - column.second)^T.
    const auto stamp = [&](Pair row, Pair column, long double value) {
        if (side == Side::transposed) {
            std::swap(row, column);
        }
        const long double flow = value * (solution[column.first] - solution[column.second]);
        residual[row.first] -= flow;
        residual[row.second] += flow;
    };
    const long double conductance = weight;
    for (const Element& element : circuit.elements) {
        const Pair ends{element.pos, element.neg};
        const Pair branch{element.branch, 0};
        const Pair controlNodes{element.controlPos, element.controlNeg};
        const Pair controlBranch{element.controlPos, 0};
        const auto stampBranch = [&] {
            stamp(ends, branch, conductance);
            stamp(branch, ends, -conductance);
        };
        switch (element.kind) {
            case ElementKind::resistor:
                stamp(ends, ends, conductance * element.value);
                break;
            case ElementKind::inductor:
            case ElementKind::voltageSource:
                stampBranch();
                break;
            case ElementKind::capacitor:
            case ElementKind::coupling:
            case ElementKind::currentSource:
                break;
            case ElementKind::vcvs:
                stampBranch();
                stamp(branch, controlNodes, conductance * element.value);
                break;
            case ElementKind::ccvs:
                stampBranch();
                stamp(branch, controlBranch, conductance * element.value);
                break;
            case ElementKind::vccs:
                stamp(ends, controlNodes, conductance * element.value);
                break;
            case ElementKind::cccs:
                stamp(ends, controlBranch, conductance * element.value);
                break;
        }
    }
}

}  // namespace mexp
