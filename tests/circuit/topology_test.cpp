#include "circuit/topology.hpp"

#include <boost/test/unit_test.hpp>

#include "circuit/equations.hpp"
#include "circuit/kinds.hpp"
#include "reference/builder.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

/// For the small, well scaled matrices of these tests.
bool isSingular(Matrix matrix) {
    for (Index left = matrix.rows(); left > 0; --left) {
        Index row = 0;
        Index column = 0;
        if (matrix.cwiseAbs().maxCoeff(&row, &column) < 1e-10) {
            return true;
        }
        matrix -= (matrix.col(column) * matrix.row(row) / matrix(row, column)).eval();
    }
    return false;
}

/// Elements thrown together with no care for whether they make a circuit.
Circuit jumble(Dice& dice, bool controlled) {
    const int nodes = dice.between(1, 3);
    Builder builder(nodes);
    std::vector<int> branches;
    for (int left = dice.between(1, 6); left > 0; --left) {
        Element element{static_cast<ElementKind>(dice.between(0, controlled ? 9 : 5)),
                        dice.between(0, nodes),
                        dice.between(0, nodes),
                        0,
                        dice.between(0, nodes),
                        dice.between(0, nodes),
                        -1,
                        dice.chance(0.1) ? 0 : dice.uniform(0.5, 2)};
        if (element.kind == ElementKind::coupling || (isCurrentControlled(element.kind) && branches.empty())) {
            element.kind = ElementKind::resistor;
        }
        if (isCurrentControlled(element.kind)) {
            element.controlPos = branches[dice.between(0, static_cast<int>(branches.size()) - 1)];
        }
        if (hasBranch(element.kind)) {
            element.branch = branches.emplace_back(builder.node());
        }
        builder.circuit.elements.push_back(element);
    }
    return builder.circuit;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(topology)

BOOST_AUTO_TEST_CASE(a_reported_fault_is_always_real_and_without_controlled_sources_none_is_missed) {
    Dice dice(11);
    for (int round = 0; round < 10000; ++round) {
        const bool controlled = round % 4 != 0;
        const Circuit circuit = jumble(dice, controlled);
        const Equations equations = assemble(circuit);
        const auto check = [&](bool reported, const Matrix& matrix) {
            const bool singular = isSingular(matrix);
            BOOST_TEST_REQUIRE((reported == singular || (controlled && singular)), "round " << round);
        };
        check(transientFault(circuit).has_value(), Matrix(equations.capacitance) + Matrix(equations.conductance));
        check(directCurrentFault(circuit, {}).has_value(), Matrix(equations.conductance));
    }
}

BOOST_AUTO_TEST_CASE(messages_use_the_names_of_the_deck) {
    Builder builder(2);
    builder.circuit.unknownName = [](int number) { return number == 2 ? "out" : "in"; };
    builder.circuit.elementName = [](std::size_t index) { return "x" + std::to_string(index); };
    const int current = builder.voltageSource(1, 0, 1.0);
    builder.currentSource(1, 2, 1.0);
    BOOST_TEST(transientFault(builder.circuit).value_or("") == "node out has no path to ground");
    builder.capacitor(1, 2, 1);
    BOOST_TEST(directCurrentFault(builder.circuit, {}).value_or("") == "node out has no DC path to ground");
    builder.inductor(1, 0, 1);
    BOOST_TEST(directCurrentFault(builder.circuit, {}).value_or("") ==
               "x3 closes a loop of voltage sources and inductors");
    builder.voltageSource(0, 1, 1.0);
    BOOST_TEST(transientFault(builder.circuit).value_or("") == "x4 closes a loop of voltage sources");
    BOOST_TEST(describeUnknown(builder.circuit, current) == "the current of x0");
}

BOOST_AUTO_TEST_CASE(numbers_stand_in_for_missing_names) {
    const Builder builder(2);
    BOOST_TEST(describeUnknown(builder.circuit, 2) == "node 2");
    BOOST_TEST(describeElement(builder.circuit, 7) == "element 7");
}

BOOST_AUTO_TEST_CASE(a_held_node_gives_its_neighbours_a_dc_path) {
    Builder builder(2);
    builder.capacitor(1, 0, 1);
    builder.resistor(1, 2, 1);
    BOOST_TEST(directCurrentFault(builder.circuit, {}).has_value());
    BOOST_TEST(!directCurrentFault(builder.circuit, std::vector{2}).has_value());
}

BOOST_AUTO_TEST_CASE(a_coupling_keeps_an_inductor_of_zero_from_being_a_short) {
    Builder builder(2);
    builder.voltageSource(1, 0, 1.0);
    const int zero = builder.inductor(1, 0, 0);
    const int other = builder.inductor(2, 0, 1);
    builder.resistor(2, 0, 1);
    BOOST_TEST(transientFault(builder.circuit).has_value());
    builder.coupling(zero, other, 1);
    BOOST_TEST(!transientFault(builder.circuit).has_value());
}

BOOST_AUTO_TEST_SUITE_END()
