#include "linalg/factorization.hpp"

#include <klu.h>

#include <boost/test/unit_test.hpp>
#include <limits>
#include <thread>

#include "linalg/networks.hpp"
#include "linalg/solver.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

constexpr int ground = Stamps::ground;

RightSides solved(const Factorization& factors, RightSides block, Side side = Side::plain) {
    RightSides scratch;
    factors.solve(block, scratch, side);
    return block;
}

RightSides solvedByKlu(SparseMatrix matrix, const RightSides& block, Side side) {
    const int size = static_cast<int>(matrix.rows());
    klu_common common;
    klu_defaults(&common);
    common.tol = 1;
    klu_symbolic* symbolic = klu_analyze(size, matrix.outerIndexPtr(), matrix.innerIndexPtr(), &common);
    klu_numeric* numeric =
        klu_factor(matrix.outerIndexPtr(), matrix.innerIndexPtr(), matrix.valuePtr(), symbolic, &common);
    BOOST_REQUIRE(numeric != nullptr);
    Matrix columns = block;
    const auto solve = side == Side::plain ? klu_solve : klu_tsolve;
    solve(symbolic, numeric, size, static_cast<int>(block.cols()), columns.data(), &common);
    klu_free_numeric(&numeric, &common);
    klu_free_symbolic(&symbolic, &common);
    return columns;
}

void checkStable(const SparseMatrix& matrix, const Factorization& factors, double limit) {
    std::mt19937 random(1);
    for (const Side side : {Side::plain, Side::transposed}) {
        const RightSides b = randomBlock(random, matrix.rows(), 4);
        BOOST_TEST(backwardError(matrix, solved(factors, b, side), b, side) < limit);
    }
}

/// The symmetric way must work by itself, as a fault in it would otherwise hide behind KLU or refinement.
void checkSymmetric(const SparseMatrix& matrix, int threads = 1) {
    const Factorization factors(matrix, threads);
    BOOST_TEST(factors.report().symmetric);
    BOOST_TEST(factors.report().refinementSteps == 0);
    checkStable(matrix, factors, 1e-12);
}

/// -1 if the matrix is accepted.
Index singularColumn(const SparseMatrix& matrix) {
    try {
        const Factorization factors(matrix);
        return -1;
    } catch (const SingularMatrix& singular) {
        return singular.column;
    }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(factorization)

BOOST_AUTO_TEST_CASE(blocks_of_every_width_match_klu_solve_on_both_sides) {
    std::mt19937 random(2);
    for (const SparseMatrix& matrix : {powerGrid(20, 1e-10).matrix(), powerGrid(12, 1, false).matrix(),
                                       randomNetwork(random, {.nodes = 20, .gain = 10}),
                                       randomNetwork(random, {.nodes = 300, .decades = 1, .gain = 2})}) {
        const Factorization factors(matrix);
        RightSides scratch;
        for (const Index width : {1, 2, 3, 4, 5, 6, 7, 8, 9, 16, 19}) {
            for (const Side side : {Side::plain, Side::transposed}) {
                RightSides block = randomBlock(random, matrix.rows(), width);
                const RightSides expected = solvedByKlu(matrix, block, side);
                factors.solve(block, scratch, side);
                BOOST_TEST((block - expected).norm() < 1e-9 * expected.norm(), "width " << width);
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(each_way_of_factoring_solves_random_networks_without_refinement) {
    std::mt19937 random(3);
    int symmetric = 0;
    constexpr int trials = 200;
    for (int trial = 0; trial < trials; ++trial) {
        SparseMatrix matrix = randomNetwork(random, {.nodes = 1 + trial, .decades = 1, .withStorage = trial % 4 != 0});
        matrix.prune([](Index, Index, double entry) { return entry != 0; });
        const linalg::SparseView view{static_cast<int>(matrix.rows()), matrix.outerIndexPtr(), matrix.innerIndexPtr(),
                                      matrix.valuePtr()};
        const Vector sizes = matrix.cwiseAbs() * Vector::Ones(view.size);
        const std::unique_ptr<linalg::Solver> solvers[] = {
            linalg::factorSymmetric(view, 1), linalg::factorWithKlu(view, 1, {sizes.data(), sizes.data() + view.size})};
        symmetric += solvers[0] ? 1 : 0;
        for (const auto& solver : solvers) {
            if (solver) {
                const int width = 1 << trial / 4 % 4;
                const Side side = trial % 3 == 0 ? Side::transposed : Side::plain;
                const RightSides b = randomBlock(random, view.size, width);
                RightSides x = b;
                std::vector<double> work(solver->workRows() * width);
                solver->solve(x.data(), width, side == Side::transposed, work.data());
                BOOST_TEST(backwardError(matrix, x, b, side) < 1e-8, "trial " << trial);
            }
        }
    }
    BOOST_TEST(symmetric > trials * 3 / 4);
}

BOOST_AUTO_TEST_CASE(solves_are_backward_stable_with_high_gains_and_values_far_apart) {
    std::mt19937 random(4);
    for (const int nodes : {1, 3, 10, 40, 200}) {
        for (const double decades : {2.0, 11.0}) {
            for (int trial = 0; trial < 24; ++trial) {
                BOOST_TEST_INFO_SCOPE(nodes << " nodes, " << decades << " decades, trial " << trial);
                const SparseMatrix matrix = randomNetwork(random, {nodes, decades, trial % 2 * 1e6, trial % 3 != 0});
                checkStable(matrix, Factorization(matrix), nodes < 50 ? 1e-14 : 1e-10);
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(compacted_factors_solve_for_the_driven_rows_as_klu_does) {
    std::mt19937 random(6);
    Index leftOut = 0;
    for (int trial = 0; trial < 60; ++trial) {
        const SparseMatrix matrix =
            randomNetwork(random, {.nodes = 2 + 3 * trial, .decades = 1, .gain = trial % 6 == 0 ? 2.0 : 0});
        RightSides b = randomBlock(random, matrix.rows(), laneCount);
        std::vector<bool> isDriven(matrix.rows());
        for (Index row = 0; row < b.rows(); ++row) {
            isDriven[row] = row == 0 || b(row, 0) > 0;
            b.row(row) *= isDriven[row] ? 1 : 0;
        }
        const Factorization factors(matrix);
        const Factorization::Compact compact = factors.compacted(isDriven);
        LaneBlock block(compact.right.rows());
        block.all() = Matrix(compact.right * b).transpose();
        RightSides scratch;
        Factorization::solve(*compact.solver, block, scratch);
        const Matrix expected = solvedByKlu(matrix, b, Side::plain).transpose();
        BOOST_TEST((Matrix(block.all()) * compact.solution - expected).norm() < 1e-9 * expected.norm());
        leftOut += matrix.rows() - compact.right.rows();
    }
    BOOST_TEST(leftOut > 100);
}

BOOST_AUTO_TEST_CASE(a_grid_is_reduced_without_loss_at_any_shift) {
    for (const double gamma : {1e-15, 1e-12, 1e-9, 1e-3, 1e4}) {
        BOOST_TEST_INFO_SCOPE("gamma " << gamma);
        checkSymmetric(powerGrid(25, gamma).matrix());
    }
    checkSymmetric(powerGrid(25, 1, false).matrix());
}

BOOST_AUTO_TEST_CASE(a_dense_group_of_coupled_inductors_is_factored_on_two_threads) {
    constexpr int wires = 600;
    Stamps bus(wires, 1e-10);
    std::vector<int> branches;
    for (int wire = 0; wire < wires; ++wire) {
        bus.resistor(wire, ground, 50);
        branches.push_back(bus.inductor(wire, ground, 1e-9));
        for (int other = 0; other < wire; ++other) {
            bus.coupling(branches[wire], branches[other], 1e-9 / (1 + wire - other));
        }
    }
    checkSymmetric(bus.matrix(), 2);
}

BOOST_AUTO_TEST_CASE(a_ladder_a_star_and_a_chain_of_sources_take_no_fill) {
    constexpr int nodes = 3000;
    Stamps ladder(nodes, 1e-9);
    Stamps star = ladder;
    Stamps chain = ladder;
    for (int node = 0; node < nodes; ++node) {
        ladder.resistor(node, node - 1, 10);
        star.resistor(node, node == 0 ? ground : 0, 10);
        chain.source(node, node - 1);
        for (Stamps* network : {&ladder, &star, &chain}) {
            network->capacitor(node, ground, 1e-12);
        }
    }
    for (const SparseMatrix& matrix : {ladder.matrix(), star.matrix(), chain.matrix()}) {
        checkSymmetric(matrix);
        BOOST_TEST(Factorization(matrix).entries() <= 6 * nodes);
    }
}

BOOST_AUTO_TEST_CASE(a_tiny_inductor_between_large_resistors_loses_no_digits) {
    Stamps network = powerGrid(10, 1e-3);
    const int a = network.node();
    const int b = network.node();
    network.resistor(5, a, 1e6);
    network.resistor(b, 50, 1e6);
    network.inductor(a, b, 1e-15);
    checkStable(network.matrix(), Factorization(network.matrix()), 1e-12);
}

BOOST_AUTO_TEST_CASE(a_badly_scaled_matrix_is_not_taken_for_singular) {
    std::mt19937 random(5);
    for (int trial = 0; trial < 40; ++trial) {
        const SparseMatrix plain = randomNetwork(random, {.nodes = 2 + 3 * trial, .gain = trial % 2 * 10.0});
        const RightSides exponents = 15 * randomBlock(random, plain.rows(), 2);
        const Matrix scales = exponents.unaryExpr([](double exponent) { return std::pow(10, exponent); });
        const SparseMatrix scaled = scales.col(0).asDiagonal() * plain * scales.col(1).asDiagonal();
        const RightSides b = scales.col(0).asDiagonal() * randomBlock(random, plain.rows(), 2);
        BOOST_TEST(backwardError(scaled, solved(Factorization(scaled), b), b, Side::plain) < 1e-11, "trial " << trial);
    }
}

BOOST_AUTO_TEST_CASE(a_floating_island_is_named_though_rounding_hides_its_zero_pivot) {
    std::mt19937 random(6);
    for (int trial = 0; trial < 60; ++trial) {
        Stamps network = powerGrid(trial % 2 == 0 ? 2 : 8, 1, false);
        const int first = network.node();
        int last = first;
        for (int k = 0; k < 2 + trial * trial / 4; ++k) {
            last = network.node();
            for (int link = 0; link < 2; ++link) {
                network.resistor(last, std::uniform_int_distribution(first, last - 1)(random),
                                 std::uniform_real_distribution(1.0, 100.0)(random));
            }
        }
        network.resistor(network.node(), ground, 1e15);
        const Index column = singularColumn(network.matrix());
        BOOST_TEST((column >= first && column <= last), "trial " << trial << " names " << column);
        network.resistor(last, ground, 1e9);
        BOOST_TEST(singularColumn(network.matrix()) == -1, "trial " << trial);
    }
}

BOOST_AUTO_TEST_CASE(a_loop_of_sources_is_named_by_one_of_its_branches) {
    for (const int side : {3, 12}) {
        Stamps network = powerGrid(side, 1e-9);
        const int first = network.source(1, 2);
        network.source(2, 4);
        network.source(4, 1);
        BOOST_TEST(singularColumn(network.matrix()) >= first);
    }
}

BOOST_AUTO_TEST_CASE(an_empty_or_infinite_column_is_named) {
    Stamps network = powerGrid(8, 1e-9);
    const int node = network.node();
    BOOST_TEST(singularColumn(network.matrix()) == node);
    network.capacitor(node, ground, std::numeric_limits<double>::infinity());
    BOOST_TEST(singularColumn(network.matrix()) == node);
    BOOST_TEST(singularColumn(SparseMatrix(0, 0)) == -1);
}

BOOST_AUTO_TEST_CASE(threads_share_one_set_of_factors) {
    std::mt19937 random(7);
    const SparseMatrix matrix = powerGrid(30, 1e-9).matrix();
    const Factorization factors(matrix);
    const RightSides blocks[] = {randomBlock(random, matrix.rows(), 8), randomBlock(random, matrix.rows(), 3)};
    int mismatches[2] = {};
    const auto work = [&](int k, const RightSides& expected) {
        for (int repeat = 0; repeat < 20; ++repeat) {
            mismatches[k] += solved(factors, blocks[k]) == expected ? 0 : 1;
        }
    };
    const RightSides expected[] = {solved(factors, blocks[0]), solved(factors, blocks[1])};
    std::thread other(work, 0, expected[0]);
    work(1, expected[1]);
    other.join();
    BOOST_TEST(mismatches[0] + mismatches[1] == 0);
}

BOOST_AUTO_TEST_CASE(the_caller_keeps_its_subnormal_numbers) {
    const SparseMatrix matrix = powerGrid(8, 1e-9).matrix();
    solved(Factorization(matrix), RightSides::Ones(matrix.rows(), 1));
    const double least = std::numeric_limits<double>::min();
    volatile double subnormal = least;
    subnormal = subnormal / 4;
    BOOST_TEST(subnormal * 4 == least);
}

BOOST_AUTO_TEST_SUITE_END()
