#include "circuit/equations.hpp"

#include <boost/test/unit_test.hpp>
#include <cmath>

#include "mexp/error.hpp"
#include "reference/messages.hpp"
#include "reference/nodal.hpp"
#include "reference/random_circuit.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

/// How far F diag(sign) F^T is from C, as a share of C's largest entry.
double factorMismatch(const Equations& equations) {
    const SparseMatrix transposed = equations.sign.asDiagonal() * equations.capacitanceFactor.transpose();
    const SparseMatrix difference = equations.capacitanceFactor * transposed - equations.capacitance;
    return difference.coeffs().abs().maxCoeff() / equations.capacitance.coeffs().abs().maxCoeff();
}

/// Inductors of different sizes, each coupled to the next `reach` by factor(i, j).
template <typename Factor>
Equations coupledInductors(int count, int reach, Factor factor) {
    Builder builder(1);
    const auto henries = [](int k) { return 1e-9 * (1 + k % 7); };
    for (int k = 0; k < count; ++k) {
        const int branch = builder.inductor(1, 0, henries(k));
        for (int other = std::max(k - reach, 0); other < k; ++other) {
            builder.coupling(branch - k + other, branch, factor(other, k) * std::sqrt(henries(k) * henries(other)));
        }
    }
    return assemble(builder.circuit);
}

Equations coupledAlike(int count, int reach, double factor) {
    return coupledInductors(count, reach, [=](int, int) { return factor; });
}

void expectRows(const SparseMatrix& matrix, const Nodal<double>::Rows& rows, const std::vector<bool>& isCurrent) {
    Matrix expected = Matrix::Zero(matrix.rows(), matrix.cols());
    for (Index row = 0; row < matrix.rows(); ++row) {
        for (const auto& [column, value] : rows[row + 1]) {
            expected(row, column - 1) = isCurrent[row + 1] ? -value : value;
        }
    }
    BOOST_TEST(((Matrix(matrix) - expected).array().abs() <= 1e-14 * expected.array().abs()).all());
    BOOST_TEST(matrix.nonZeros() == (expected.array() != 0).count());
}

}  // namespace

BOOST_AUTO_TEST_SUITE(equations)

BOOST_AUTO_TEST_CASE(a_series_rlc_has_the_documented_signs) {
    Builder builder(3);
    builder.voltageSource(1, 0, 1.0);
    builder.resistor(1, 2, 0.5);
    builder.inductor(2, 3, 9);
    builder.capacitor(3, 0, 4);
    const Equations equations = assemble(builder.circuit);
    const Matrix conductance{{2, -2, 0, 1, 0}, {-2, 2, 0, 0, 1}, {0, 0, 0, 0, -1}, {-1, 0, 0, 0, 0}, {0, -1, 1, 0, 0}};
    const Matrix energy{{0, 0}, {0, 0}, {2, 0}, {0, 0}, {0, 3}};
    BOOST_TEST((Matrix(equations.conductance) == conductance));
    BOOST_TEST((Matrix(equations.capacitanceFactor) == energy));
    BOOST_TEST(equations.stateOfElement == (std::vector{-1, -1, -1, 0}));
    BOOST_TEST(equations.isCurrent == (std::vector{false, false, false, true, true}));
    BOOST_TEST(equations.passive);
}

BOOST_AUTO_TEST_CASE(random_circuits_match_textbook_stamps_with_branch_rows_negated) {
    for (int seed = 0; seed < 100; ++seed) {
        const bool controlled = seed % 2 == 0;
        Circuit circuit = randomProblem(seed, {.controlledSources = controlled, .initialConditions = true}).circuit;
        validate(circuit);
        const Equations equations = assemble(circuit);
        const Nodal<double> nodal(circuit);
        expectRows(equations.conductance, nodal.conductance, nodal.isCurrent);
        expectRows(equations.capacitance, nodal.storage, nodal.isCurrent);
        BOOST_TEST(factorMismatch(equations) < 1e-14);
        BOOST_TEST(equations.passive == !controlled);

        const Vector charge =
            equations.capacitanceFactor * equations.sign.cwiseProduct(initialState(circuit, equations));
        for (Index row = 0; row < charge.size(); ++row) {
            const double expected = nodal.initialCharge[row + 1] * (nodal.isCurrent[row + 1] ? -1 : 1);
            BOOST_TEST(std::abs(charge[row] - expected) <= 1e-13 * charge.cwiseAbs().maxCoeff());
        }
    }
}

BOOST_AUTO_TEST_CASE(zero_values_and_shorted_elements_leave_no_state_and_no_entry) {
    Builder builder(1);
    builder.resistor(1, 0, 1e12);
    builder.resistor(1, 1, 1e-12);
    builder.capacitor(1, 0, 0);
    builder.capacitor(1, 1, 1);
    builder.inductor(1, 0, 0);
    const Equations equations = assemble(builder.circuit);
    BOOST_TEST(equations.conductance.coeff(0, 0) == 1e-12);
    BOOST_TEST(equations.capacitance.nonZeros() == 0);
    BOOST_TEST(equations.capacitanceFactor.cols() == 0);
    BOOST_TEST(equations.passive);
}

BOOST_AUTO_TEST_CASE(negative_values_get_a_sign_and_keep_their_charge) {
    Builder builder(1);
    builder.capacitor(0, 1, -4, 3);
    builder.inductor(1, 0, -9, 2);
    const Equations equations = assemble(builder.circuit);
    BOOST_TEST(!equations.passive);
    const Vector charge =
        equations.capacitanceFactor * equations.sign.cwiseProduct(initialState(builder.circuit, equations));
    BOOST_TEST((charge == (Vector{{12, -18}})));
}

BOOST_AUTO_TEST_CASE(perfect_coupling_leaves_one_state) {
    for (const int count : {2, 3, 10, 60}) {
        const Equations equations = coupledAlike(count, count, 1);
        BOOST_TEST(equations.capacitanceFactor.cols() == 1);
        BOOST_TEST(equations.passive);
        BOOST_TEST(factorMismatch(equations) < 1e-13);
    }
    BOOST_TEST(coupledAlike(2, 1, -1).capacitanceFactor.cols() == 1);
    BOOST_TEST(coupledAlike(2, 1, 1 - 1e-12).capacitanceFactor.cols() == 2);
}

BOOST_AUTO_TEST_CASE(impossible_coupling_factors_give_a_negative_direction) {
    const Equations equations = coupledAlike(3, 2, -0.9);
    BOOST_TEST(equations.sign.sum() == 1);
    BOOST_TEST(!equations.passive);
    BOOST_TEST(factorMismatch(equations) < 1e-14);
}

BOOST_AUTO_TEST_CASE(repeated_couplings_add_up) {
    Builder builder(1);
    const int first = builder.inductor(1, 0, 1);
    const int second = builder.inductor(1, 0, 1);
    builder.coupling(first, second, 0.25);
    builder.coupling(second, first, 0.75);
    BOOST_TEST(assemble(builder.circuit).capacitanceFactor.cols() == 1);
}

BOOST_AUTO_TEST_CASE(a_long_chain_of_couplings_stays_sparse) {
    constexpr int count = 10000;
    const Equations definite = coupledAlike(count, 1, 0.4);
    BOOST_TEST(definite.passive);
    BOOST_TEST(definite.capacitanceFactor.nonZeros() < 2 * count);
    BOOST_TEST(factorMismatch(definite) < 1e-14);

    for (const double factor : {0.7, 1.0}) {
        const Equations indefinite = coupledAlike(count, 1, factor);
        BOOST_TEST(!indefinite.passive);
        BOOST_TEST(indefinite.capacitanceFactor.nonZeros() < 3 * count);
        BOOST_TEST(factorMismatch(indefinite) < 1e-12);
    }
}

BOOST_AUTO_TEST_CASE(a_perfect_pair_in_a_long_chain_is_still_passive) {
    for (const int count : {100, 2000}) {
        const Equations equations = coupledInductors(count, 2, [](int first, int second) {
            return second == 1 ? 1 : second == 2 || second == first + 1 ? 0.3 : 0;
        });
        BOOST_TEST(equations.passive);
        BOOST_TEST(factorMismatch(equations) < 1e-12);
    }
}

BOOST_AUTO_TEST_CASE(a_dense_group_gets_a_triangular_factor) {
    constexpr int count = 200;
    const Equations equations = coupledInductors(count, count, [](int i, int j) { return 1.0 / (1 + j - i); });
    BOOST_TEST(equations.passive);
    BOOST_TEST(equations.capacitanceFactor.nonZeros() == count * (count + 1) / 2);
    BOOST_TEST(factorMismatch(equations) < 1e-14);
}

BOOST_AUTO_TEST_CASE(validation_names_the_element_at_fault) {
    Builder builder(2);
    builder.voltageSource(1, 0, sine(0, 1, 1));
    builder.inductor(1, 2, 1);
    builder.circuit.elementName = [](std::size_t index) { return "x" + std::to_string(index); };
    const auto expectFault = [&](const Element& element, const std::string& words) {
        Circuit circuit = builder.circuit;
        circuit.elements.push_back(element);
        BOOST_CHECK_EXCEPTION(validate(circuit), Error, says("x2 " + words));
    };
    expectFault({.pos = 1, .value = endless}, "has a value that is not finite");
    expectFault({.kind = ElementKind::capacitor, .initial = std::nan("")}, "has an initial value");
    expectFault({.pos = 5}, "has a terminal");
    expectFault({.neg = -1}, "has a terminal");
    expectFault({.pos = 3}, "has a terminal");
    expectFault({.kind = ElementKind::inductor}, "needs an unknown");
    expectFault({.kind = ElementKind::vcvs, .branch = 3}, "needs an unknown");
    expectFault({.kind = ElementKind::coupling, .controlPos = 3, .controlNeg = 4}, "does not couple");
    expectFault({.kind = ElementKind::vccs, .controlNeg = 9}, "is controlled by a node");
    expectFault({.kind = ElementKind::cccs, .controlPos = 1}, "is controlled by a current");
    expectFault({.kind = ElementKind::currentSource, .waveform = 1}, "has a waveform");
    expectFault({.kind = static_cast<ElementKind>(99)}, "is of an unknown kind");
}

BOOST_AUTO_TEST_SUITE_END()
