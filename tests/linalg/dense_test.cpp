#include "linalg/dense.hpp"

#include <boost/test/unit_test.hpp>
#include <cstdlib>
#include <string>
#include <vector>

#include "linalg/simd/kernels.hpp"
#include "support/threads.hpp"

using namespace mexp;

namespace {

std::vector<Vector> orthonormalBasis(Index size, int count) {
    std::vector<Vector> basis;
    while (static_cast<int>(basis.size()) < count) {
        Vector next = Vector::Random(size);
        for (int pass = 0; pass < 2; ++pass) {
            for (const Vector& member : basis) {
                next -= member.dot(next) * member;
            }
        }
        basis.emplace_back(next.normalized());
    }
    return basis;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(dense)

BOOST_AUTO_TEST_CASE(the_environment_limits_the_instruction_set) {
    const char* setting = std::getenv("MEXP_SIMD");
    const std::string limit = setting != nullptr ? setting : "";
    std::string expected = "portable";
#ifdef __x86_64__
    if (limit != "portable" && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        expected = limit != "avx2" && __builtin_cpu_supports("avx512f") ? "avx512" : "avx2";
    }
#endif
    BOOST_TEST(linalg::kernels().name == expected);
}

BOOST_AUTO_TEST_CASE(a_product_of_any_shape_matches_eigen_and_stays_in_its_block) {
    for (const Index rows : {0, 1, 2, 3, 5, 8, 10, 12, 17, 24, 25, 51}) {
        for (const Index inner : {0, 1, 7, 30, 257, 520}) {
            for (const Index columns : {0, 1, 3, 4, 9, 131}) {
                const Matrix left = Matrix::Random(rows + 2, inner);
                const Matrix right = Matrix::Random(inner + 1, columns);
                Matrix result = Matrix::Constant(rows + 3, columns + 1, 7);
                Matrix expected = result;
                expected.block(1, 0, rows, columns) = left.bottomRows(rows).lazyProduct(right.topRows(inner));
                multiply(left.bottomRows(rows), right.topRows(inner), result.block(1, 0, rows, columns));
                BOOST_TEST((result - expected).norm() < 1e-11, rows << " by " << inner << " by " << columns);
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(what_is_left_is_orthogonal_however_little_it_is) {
    for (const Index size : {11, 100, 5003}) {
        for (const int count : {0, 1, 4, 9, 10}) {
            for (const double outside : {10.0, 1e-6, 1e-14}) {
                const std::vector<Vector> basis = orthonormalBasis(size, count);
                Vector start = outside * Vector::Random(size);
                for (const Vector& member : basis) {
                    start += member;
                }
                Vector left = start;
                std::vector<double> coefficients(count, 99);
                const double norm = orthogonalize(basis, left, coefficients);
                BOOST_TEST(norm == left.norm(), boost::test_tools::tolerance(1e-13));
                Vector rebuilt = left;
                for (int k = 0; k < count; ++k) {
                    BOOST_TEST(std::abs(basis[k].dot(left)) <= 1e-14 * norm);
                    rebuilt += coefficients[k] * basis[k];
                }
                BOOST_TEST((rebuilt - start).norm() <= 1e-14 * start.norm());
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(a_team_gives_the_results_of_one_thread) {
    constexpr Index size = 20'011;
    const std::vector<Vector> basis = orthonormalBasis(size, 9);
    const Matrix left = Matrix::Random(size, 13);
    const Matrix right = Matrix::Random(13, 5);
    const Vector start = Vector::Random(size);
    const auto resultsOf = [&](int threads) {
        const Team team(threads);
        BOOST_TEST(Team::shares(size, 9) == threads);
        Matrix results(size, 7);
        multiply(left, right, results.leftCols(5));
        Vector vector = start;
        std::vector<double> coefficients(basis.size());
        orthogonalize(basis, vector, coefficients);
        results.col(5) = vector;
        accumulate(basis, coefficients, vector);
        results.col(6) = vector;
        return results;
    };
    BOOST_TEST((resultsOf(3) - resultsOf(1)).cwiseAbs().maxCoeff() < 1e-13);
}

BOOST_AUTO_TEST_CASE(accumulating_uses_as_many_vectors_as_there_are_coefficients) {
    const std::vector<Vector> basis = orthonormalBasis(4099, 7);
    const std::vector<double> coefficients{1, -2, 3, -4, 5, -6};
    Vector sum = Vector::Random(4099);
    Vector expected = sum;
    for (std::size_t k = 0; k < coefficients.size(); ++k) {
        expected += coefficients[k] * basis[k];
    }
    accumulate(basis, coefficients, sum);
    BOOST_TEST((sum - expected).norm() < 1e-13);
}

BOOST_AUTO_TEST_CASE(several_sums_in_one_pass_are_the_plain_product) {
    const Matrix all = Matrix::Random(5003, 7);
    const std::vector<Vector> basis(all.colwise().begin(), all.colwise().end());
    const Matrix coefficients = Matrix::Random(6, 3);
    std::vector<Vector> sums(3, Vector::Ones(all.rows()));
    accumulate(basis, coefficients, sums);
    for (Index k = 0; k < 3; ++k) {
        BOOST_TEST(((sums[k] - all.leftCols(6) * coefficients.col(k)).array() - 1).abs().maxCoeff() < 1e-14);
    }
}

BOOST_AUTO_TEST_SUITE_END()
