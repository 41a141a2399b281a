#include "circuit/equations.hpp"

#include <algorithm>
#include <cmath>

#include "circuit/inductance.hpp"
#include "circuit/kinds.hpp"
#include "circuit/stamps.hpp"

namespace mexp {
namespace {

/// A flow of value * (x[from] - x[to]) that leaves row `pos` and enters row `neg`.
/// Ends that coincide are skipped: their stamps would cancel, but take the digits of others with them.
template <typename Add>
void stampTransfer(Add& add, int pos, int neg, int from, int to, double value) {
    if (pos != neg && from != to) {
        add(pos, from, value);
        add(pos, to, -value);
        add(neg, from, -value);
        add(neg, to, value);
    }
}

/// The branch's current in the rows of its nodes, and -(v_pos - v_neg) in its own.
template <typename Add>
void stampBranch(Add& add, const Element& element) {
    stampTransfer(add, element.pos, element.neg, element.branch, 0, 1);
    stampTransfer(add, element.branch, 0, element.pos, element.neg, -1);
}

template <typename Add>
void stampConductance(Add& add, const Element& element) {
    switch (element.kind) {
        case ElementKind::resistor:
            stampTransfer(add, element.pos, element.neg, element.pos, element.neg, element.value);
            break;
        case ElementKind::inductor:
        case ElementKind::voltageSource:
            stampBranch(add, element);
            break;
        case ElementKind::vcvs:
            stampBranch(add, element);
            stampTransfer(add, element.branch, 0, element.controlPos, element.controlNeg, element.value);
            break;
        case ElementKind::ccvs:
            stampBranch(add, element);
            add(element.branch, element.controlPos, element.value);
            break;
        case ElementKind::vccs:
            stampTransfer(add, element.pos, element.neg, element.controlPos, element.controlNeg, element.value);
            break;
        case ElementKind::cccs:
            stampTransfer(add, element.pos, element.neg, element.controlPos, 0, element.value);
            break;
        case ElementKind::capacitor:
        case ElementKind::coupling:
        case ElementKind::currentSource:
            break;
    }
}

template <typename Add>
void stampStorage(Add& add, const Element& element) {
    if (element.kind == ElementKind::capacitor) {
        stampTransfer(add, element.pos, element.neg, element.pos, element.neg, element.value);
    } else if (element.kind == ElementKind::inductor) {
        add(element.branch, element.branch, element.value);
    } else if (element.kind == ElementKind::coupling) {
        add(element.controlPos, element.controlNeg, element.value);
        add(element.controlNeg, element.controlPos, element.value);
    }
}

/// F and its signs, a column at a time.
class EnergyColumns {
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
        equations.energy.resize(unknowns, std::ssize(signs_));
        equations.energy.resizeNonZeros(std::ssize(rows_));
        std::ranges::copy(starts_, equations.energy.outerIndexPtr());
        std::ranges::copy(rows_, equations.energy.innerIndexPtr());
        std::ranges::copy(values_, equations.energy.valuePtr());
        equations.sign = Eigen::Map<const Vector>(signs_.data(), std::ssize(signs_));
    }

private:
    std::vector<int> starts_{0};
    std::vector<int> rows_;
    std::vector<double> values_;
    std::vector<double> signs_;
};

int addCapacitor(EnergyColumns& columns, const Element& capacitor) {
    const double root = std::sqrt(std::abs(capacitor.value));
    for (const int node : {std::min(capacitor.pos, capacitor.neg), std::max(capacitor.pos, capacitor.neg)}) {
        if (node != 0) {
            columns.add(node - 1, node == capacitor.pos ? root : -root);
        }
    }
    return columns.endColumn(capacitor.value);
}

/// `rows` are one group's, in order, and `place` gives each one's position among them.
void addCoupledGroup(EnergyColumns& columns, const SparseMatrix& storage, const std::vector<int>& rows,
                     const std::vector<int>& place) {
    const auto order = static_cast<int>(rows.size());
    const SignedFactor factor = factorInductance(sumStamps(order, order, [&](auto add) {
        for (const int column : rows) {
            for (SparseMatrix::InnerIterator entry(storage, column); entry; ++entry) {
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
void addInductors(EnergyColumns& columns, const SparseMatrix& storage, const std::vector<bool>& isCurrent) {
    constexpr int unseen = -1;
    std::vector<int> place(storage.rows(), unseen);
    std::vector<int> group;
    for (int first = 0; first < storage.rows(); ++first) {
        if (!isCurrent[first] || place[first] != unseen) {
            continue;
        }
        group.assign(1, first);
        place[first] = 0;
        for (std::size_t next = 0; next < group.size(); ++next) {
            for (SparseMatrix::InnerIterator entry(storage, group[next]); entry; ++entry) {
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
            addCoupledGroup(columns, storage, group, place);
        } else if (const double inductance = storage.coeff(first, first); inductance != 0) {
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
            stampConductance(add, element);
        }
    }).swap(equations.conductance);
    sumStamps(unknowns, unknowns, [&](auto add) {
        for (const Element& element : circuit.elements) {
            stampStorage(add, element);
        }
    }).swap(equations.storage);

    equations.isCurrent.assign(unknowns, false);
    equations.stateOfElement.assign(circuit.elements.size(), -1);
    EnergyColumns columns;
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
    addInductors(columns, equations.storage, equations.isCurrent);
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
    Vector state = equations.energy.transpose() * currents;
    for (std::size_t index = 0; index < circuit.elements.size(); ++index) {
        if (const int column = equations.stateOfElement[index]; column >= 0) {
            const Element& capacitor = circuit.elements[index];
            state[column] = std::sqrt(std::abs(capacitor.value)) * capacitor.initial;
        }
    }
    return state;
}

}  // namespace mexp
