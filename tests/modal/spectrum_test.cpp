#include "modal/spectrum.hpp"

#include <boost/test/unit_test.hpp>

#include "krylov/models.hpp"
#include "linalg/block_schur.hpp"

using namespace mexp;
using namespace mexp::testing;

BOOST_AUTO_TEST_SUITE(spectra)

BOOST_AUTO_TEST_CASE(the_blocks_add_up_to_the_matrix) {
    for (int seed = 0; seed < 20; ++seed) {
        Dice dice(seed);
        const Index size = dice.between(1, 25);
        Matrix matrix = randomMatrix(dice, size, size);
        if (seed % 2 == 1) {  // with a Jordan block in it
            const Index chain = size / 2;
            matrix.leftCols(chain).setZero();
            matrix.diagonal().head(chain).setConstant(0.3);
            matrix.diagonal(1).head(chain).setOnes();
        }
        const ArnoldiBasis basis = basisOf(matrix, randomMatrix(dice, size, 1), size);
        const Matrix hessenberg = basis.projected(basis.dimension());
        std::optional<BlockSchur> schur = BlockSchur::of(hessenberg);
        if (!schur) {
            BOOST_FAIL("no Schur form");
            return;
        }
        // H^3 e1, block by block.
        ComplexVector sum = ComplexVector::Zero(hessenberg.rows());
        while (schur->remaining().size() > 0) {
            const BlockSchur::Part block = schur->splitOffNext();
            ComplexVector power = block.weights;
            for (int k = 0; k < 3; ++k) {
                power = block.triangle.lazyProduct(power).eval();
            }
            sum += block.shapes.lazyProduct(power);
        }
        const Vector expected = hessenberg.lazyProduct(hessenberg.lazyProduct(hessenberg.col(0)).eval());
        BOOST_TEST((sum - expected.cast<Complex>()).norm() < 1e-9 * (1 + expected.norm()), "seed " << seed);
    }
}

BOOST_AUTO_TEST_CASE(a_zero_eigenvalue_on_the_wrong_side_is_algebraic) {
    for (const double rounding : {-1e-17, -1e-13, -1e-9}) {
        const Matrix matrix = Eigen::Vector2d(0.5, rounding).asDiagonal();
        const auto spectrum = decompose(basisOf(matrix, Vector::Ones(2), 2), 2, {1, true, 100}).value_or(Spectrum{});
        BOOST_TEST_REQUIRE(spectrum.aperiodic.size() == 1);
        BOOST_TEST(spectrum.aperiodic[0].rate.real() == -1, boost::test_tools::tolerance(1e-12));
        BOOST_TEST(spectrum.algebraic.col(0).norm() == 1, boost::test_tools::tolerance(1e-8));
    }
}

BOOST_AUTO_TEST_CASE(a_true_instability_is_kept) {
    const Matrix matrix = Eigen::Vector2d(0.5, -0.01).asDiagonal();
    const auto spectrum = decompose(basisOf(matrix, Vector::Ones(2), 2), 2, {1, false, 100}).value_or(Spectrum{});
    BOOST_TEST_REQUIRE(spectrum.aperiodic.size() == 2);
    const double fastest = std::max(spectrum.aperiodic[0].rate.real(), spectrum.aperiodic[1].rate.real());
    BOOST_TEST(fastest == 101, boost::test_tools::tolerance(1e-10));
}

BOOST_AUTO_TEST_SUITE_END()
