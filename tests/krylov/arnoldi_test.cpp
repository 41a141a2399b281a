#include <boost/test/unit_test.hpp>

#include "krylov/models.hpp"

using namespace mexp;
using namespace mexp::testing;

BOOST_AUTO_TEST_SUITE(basis)

BOOST_AUTO_TEST_CASE(arnoldi_keeps_its_invariant) {
    Dice dice(1);
    const Matrix matrix = randomMatrix(dice, 40, 40);
    const Vector start = randomMatrix(dice, 40, 1);
    const ArnoldiBasis basis = basisOf(matrix, start, 12);
    Matrix vectors(40, 13);
    for (Index k = 0; k < 13; ++k) {
        Vector vector = Vector::Zero(40);
        basis.addCombination(Vector::Unit(13, k), vector);
        vectors.col(k) = vector;
    }
    Matrix residual = matrix.lazyProduct(vectors.leftCols(12)) - vectors.leftCols(12).lazyProduct(basis.projected(12));
    residual.col(11) -= basis.subdiagonal(12) * vectors.col(12);
    BOOST_TEST(residual.norm() < 1e-13);
    BOOST_TEST((vectors.transpose().lazyProduct(vectors) - Matrix::Identity(13, 13)).norm() < 1e-14);
    BOOST_TEST((basis.startNorm() * vectors.col(0) - start).norm() < 1e-14);
}

BOOST_AUTO_TEST_CASE(an_invariant_space_exhausts_the_basis) {
    const Matrix matrix = Vector::LinSpaced(6, 1, 6).asDiagonal();
    const ArnoldiBasis basis = basisOf(matrix, Vector::Unit(6, 1) + Vector::Unit(6, 4), 6);
    BOOST_TEST(basis.exhausted());
    BOOST_TEST(basis.dimension() <= 3);
    BOOST_TEST(ArnoldiBasis(Vector::Zero(3)).exhausted());
}

BOOST_AUTO_TEST_CASE(a_band_basis_keeps_its_invariant_and_drops_a_repeated_start) {
    Dice dice(2);
    const Matrix matrix = randomMatrix(dice, 12, 12);
    Matrix starts = randomMatrix(dice, 12, 3);
    starts.col(2) = starts.col(0) - 2 * starts.col(1);
    ArnoldiBasis basis(std::vector<Vector>{starts.col(0), starts.col(1), starts.col(2)});
    BOOST_TEST(basis.waiting() == 2);
    Matrix vectors(12, 12);
    while (basis.waiting() > 0) {
        vectors.col(basis.dimension()) = basis.vector(basis.dimension());
        basis.extend(matrix * basis.vector(basis.dimension()));
    }
    BOOST_TEST_REQUIRE(basis.dimension() == 12);
    BOOST_TEST((vectors * basis.starts(12) - starts).norm() < 1e-13);
    BOOST_TEST((vectors.leftCols(7).transpose() * matrix * vectors.leftCols(7) - basis.projected(7)).norm() < 1e-13);
}

BOOST_AUTO_TEST_SUITE_END()
