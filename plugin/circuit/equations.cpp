#include "circuit/equations.hpp"

#include <algorithm>
#include <cmath>

#include "circuit/inductance.hpp"
#include "circuit/kinds.hpp"
#include "circuit/sparse_sum.hpp"
#include "circuit/stamps.hpp"

namespace mexp {
namespace {

/// Turns stamps into calls of add(row, column, value). Ends that coincide are skipped: their entries would cancel, but
/// take the digits of others with them.
template <typename Add>
auto entriesBy(Add& add) {
    return [&add](Difference rows, Difference columns, double value) {
        if (rows.pos != rows.neg && columns.pos != columns.neg) {
            add(rows.pos, columns.pos, value);
            add(rows.pos, columns.neg, -value);
            add(rows.neg, columns.pos, -value);
            add(rows.neg, columns.neg, value);
        }
    };
}

/// F and its signs, a column at a time.
class FactorColumns {
public:
    /// Rows must rise within a column.
    void add(int row, double value) {
        if (value != 0) {
            rows_.push_back(row);
            values_.push_back(value);
        }
    }

    /// Returns the number of the column that it ends.
    int endColumn(double sign) {
        starts_.push_back(static_cast<int>(rows_.size()));
        signs_.push_back(std::copysign(1.0, sign));
        return static_cast<int>(signs_.size()) - 1;
    }

    void storeIn(Equations& equations, Index unknowns) const {
        equations.capacitanceFactor.resize(unknowns, std::ssize(signs_));
        equations.capacitanceFactor.resizeNonZeros(std::ssize(rows_));
        std::ranges::copy(starts_, equations.capacitanceFactor.outerIndexPtr());
        std::ranges::copy(rows_, equations.capacitanceFactor.innerIndexPtr());
        std::ranges::copy(values_, equations.capacitanceFactor.valuePtr());
        equations.sign = Eigen::Map<const Vector>(signs_.data(), std::ssize(signs_));
    }

private:
    std::vector<int> starts_{0};
    std::vector<int> rows_;
    std::vector<double> values_;
    std::vector<double> signs_;
};

int addCapacitor(FactorColumns& columns, const Element& capacitor) {
    const double root = std::sqrt(std::abs(capacitor.value));
    for (const int node : {std::min(capacitor.pos, capacitor.neg), std::max(capacitor.pos, capacitor.neg)}) {
        if (node != 0) {
            columns.add(node - 1, node == capacitor.pos ? root : -root);
        }
    }
    return columns.endColumn(capacitor.value);
}

/// `rows` are one group's, in order, and `place` gives each one's position among them.
void addCoupledGroup(FactorColumns& columns, const SparseMatrix& capacitance, const std::vector<int>& rows,
                     const std::vector<int>& place) {
    const auto order = static_cast<int>(rows.size());
    const SignedFactor factor = factorInductance(sumStamps(order, order, [&](auto add) {
        for (const int column : rows) {
            for (SparseMatrix::InnerIterator entry(capacitance, column); entry; ++entry) {
                add(place[entry.row()] + 1, place[column] + 1, entry.value());
            }
        }
    }));
    for (Index column = 0; column < factor.columns.cols(); ++column) {
        for (SparseMatrix::InnerIterator entry(factor.columns, column); entry; ++entry) {
            columns.add(rows[entry.row()], entry.value());
        }
        columns.endColumn(factor.sign[column]);
    }
}

/// The groups of coupled inductors are the connected parts of C among the currents.
void addInductors(FactorColumns& columns, const SparseMatrix& capacitance, const std::vector<bool>& isCurrent) {
    constexpr int unseen = -1;
    std::vector<int> place(capacitance.rows(), unseen);
    std::vector<int> group;
    for (int first = 0; first < capacitance.rows(); ++first) {
        if (!isCurrent[first] || place[first] != unseen) {
            continue;
        }
        group.assign(1, first);
        place[first] = 0;
        for (std::size_t next = 0; next < group.size(); ++next) {
            for (SparseMatrix::InnerIterator entry(capacitance, group[next]); entry; ++entry) {
                if (place[entry.index()] == unseen) {
                    place[entry.index()] = 0;
                    group.push_back(entry.index());
                }
            }
        }
        if (group.size() > 1) {
            std::ranges::sort(group);
            for (std::size_t k = 0; k < group.size(); ++k) {
                place[group[k]] = static_cast<int>(k);
            }
            addCoupledGroup(columns, capacitance, group, place);
        } else if (const double inductance = capacitance.coeff(first, first); inductance != 0) {
            columns.add(first, std::sqrt(std::abs(inductance)));
            columns.endColumn(inductance);
        }
    }
}

}  // namespace

Equations assemble(const Circuit& circuit) {
    const int unknowns = circuit.unknownCount;
    Equations equations;
    // Eigen's sparse matrices cannot be moved, only copied or swapped.
    sumStamps(unknowns, unknowns, [&](auto add) {
        for (const Element& element : circuit.elements) {
            stampConductance(element, entriesBy(add));
        }
    }).swap(equations.conductance);
    sumStamps(unknowns, unknowns, [&](auto add) {
        for (const Element& element : circuit.elements) {
            stampCapacitance(element, entriesBy(add));
        }
    }).swap(equations.capacitance);

    equations.isCurrent.assign(unknowns, false);
    equations.stateOfElement.assign(circuit.elements.size(), -1);
    FactorColumns columns;
    for (std::size_t index = 0; index < circuit.elements.size(); ++index) {
        const Element& element = circuit.elements[index];
        if (hasBranch(element.kind)) {
            equations.isCurrent[element.branch - 1] = true;
        }
        if (isControlled(element.kind) || (element.kind == ElementKind::resistor && element.value < 0)) {
            equations.passive = false;
        }
        if (element.kind == ElementKind::capacitor && element.value != 0 && element.pos != element.neg) {
            equations.stateOfElement[index] = addCapacitor(columns, element);
        }
    }
    addInductors(columns, equations.capacitance, equations.isCurrent);
    columns.storeIn(equations, unknowns);
    equations.passive = equations.passive && (equations.sign.array() > 0).all();
    return equations;
}

Vector initialState(const Circuit& circuit, const Equations& equations) {
    Vector currents = Vector::Zero(circuit.unknownCount);
    for (const Element& element : circuit.elements) {
        if (element.kind == ElementKind::inductor) {
            currents[element.branch - 1] = element.initial;
        }
    }
    Vector state = equations.capacitanceFactor.transpose() * currents;
    for (std::size_t index = 0; index < circuit.elements.size(); ++index) {
        if (const int column = equations.stateOfElement[index]; column >= 0) {
            const Element& capacitor = circuit.elements[index];
            state[column] = std::sqrt(std::abs(capacitor.value)) * capacitor.initial;
        }
    }
    return state;
}

}  // namespace mexp
