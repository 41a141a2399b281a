#pragma once

#include <span>
#include <vector>

#include "mexp/circuit.hpp"
#include "support/matrix.hpp"

namespace mexp {

/// The left side of C x' + G x = B u(t), in modified nodal analysis. Unknown number k is row k - 1.
/// Branch rows are negated, so that for a passive circuit C and G + G^T are positive semidefinite.
/// No matrix stores a zero.
struct Equations {
    SparseMatrix conductance;        ///< G
    SparseMatrix capacitance;        ///< C = F diag(sign) F^T, with the inductances in the branch rows.
    SparseMatrix capacitanceFactor;  ///< F, unknowns by states. |F^T x|^2 is twice the stored energy.
    Vector sign;                     ///< Per state: 1, or -1 for a negative capacitance or inductance.
    /// Per element: a capacitor's column in F, which is sqrt|c| times its incidence. Else -1, as for
    /// c = 0 and for a capacitor with both ends on one node.
    std::vector<int> stateOfElement;
    std::vector<bool> isCurrent;  ///< Per row: a branch current, not a node voltage.
    bool passive = true;          ///< No controlled source, negative value or indefinite inductance matrix.
};

/// Throws Error, naming the element, for an index out of range or a value that is not finite.
void validate(const Circuit& circuit);

/// The circuit must be valid.
[[nodiscard]] Equations assemble(const Circuit& circuit);

/// The state w for which F diag(sign) w holds the charges and fluxes of the elements' initial values.
[[nodiscard]] Vector initialState(const Circuit& circuit, const Equations& equations);

}  // namespace mexp
