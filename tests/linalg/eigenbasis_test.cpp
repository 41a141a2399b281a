#include "linalg/eigenbasis.hpp"

#include <boost/test/unit_test.hpp>

#include "reference/builder.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

Matrix uniformMatrix(Index rows, Index columns, Dice& dice) {
    return Matrix::NullaryExpr(rows, columns, [&] { return dice.uniform(-1, 1); });
}

/// matrix^power times the one column that the basis was made for, through the modes.
Vector powerByModes(const Eigenbasis& basis, int power) {
    Vector amplitudes = basis.amplitudes.col(0);
    for (Index mode = 0; mode < basis.eigenvalues.size(); ++mode) {
        const Complex moved =
            std::pow(basis.eigenvalues(mode), power) * Complex(amplitudes(2 * mode), amplitudes(2 * mode + 1));
        amplitudes.segment<2>(2 * mode) << moved.real(), moved.imag();
    }
    return basis.shapes * amplitudes;
}

/// The worse of LAPACK's and Eigen's.
double errorOfCube(const Matrix& matrix, const Vector& vector) {
    const Vector cubed = matrix * (matrix * (matrix * vector));
    const auto errorBy = [&](const Lapack* routines) {
        return (powerByModes(eigenbasisOf(matrix, vector, routines).value(), 3) - cubed).norm() / cubed.norm();
    };
    return std::max(errorBy(lapack()), errorBy(nullptr));
}

}  // namespace

BOOST_AUTO_TEST_SUITE(eigenbases)

BOOST_AUTO_TEST_CASE(modes_multiply_as_their_matrix_does) {
    Dice dice(1);
    BOOST_TEST(errorOfCube(uniformMatrix(31, 31, dice), uniformMatrix(31, 1, dice)) < 1e-12);
}

BOOST_AUTO_TEST_CASE(a_jordan_block_is_parted_at_the_cost_of_a_few_digits) {
    for (const Index size : {2, 5, 20}) {
        Matrix jordan = 0.5 * Matrix::Identity(size, size);
        jordan.diagonal(1).setConstant(0.3);
        BOOST_TEST(errorOfCube(jordan, Vector::Ones(size)) < 1e-6);
    }
}

BOOST_AUTO_TEST_CASE(a_matrix_that_is_not_finite_has_none) {
    BOOST_TEST(!eigenbasisOf(Matrix::Constant(2, 2, endless), Vector::Ones(2)));
}

BOOST_AUTO_TEST_SUITE_END()
