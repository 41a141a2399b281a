#include "krylov/lane_arnoldi.hpp"

#include <boost/test/unit_test.hpp>

#include "krylov/arnoldi.hpp"

using namespace mexp;

BOOST_AUTO_TEST_SUITE(lane_arnoldi)

BOOST_AUTO_TEST_CASE(each_lane_has_the_plain_process_s_matrix_and_finds_its_own_rank) {
    constexpr Index size = 60;
    constexpr Index order = 14;
    Matrix operation = 0.05 * Matrix::Random(size, size);
    operation.diagonal() += Vector::LinSpaced(size, 1, 0).array().pow(6).matrix();
    operation.bottomLeftCorner(size - 3, 3).setZero();
    Matrix starts = Matrix::Random(size, laneCount);
    starts.col(0).setZero();
    starts.col(1).tail(size - 3).setZero();
    starts.col(2) *= 1e-30;

    LaneArnoldi bases(size);
    for (int use = 0; use < 2; ++use) {
        bases.clear(Precision::full);
        const auto view = [](LaneRows rows) {
            return LaneArray::Map(static_cast<double*>(rows.data), laneCount, size);
        };
        view(bases.room()) = starts.transpose();
        for (bases.extend(); bases.dimension() < order; bases.extend()) {
            const Matrix last = view(bases.vectors().back()).transpose();
            view(bases.room()) = operation.lazyProduct(last).transpose();
        }
        for (Index lane = 0; lane < laneCount; ++lane) {
            ArnoldiBasis plain(Vector(starts.col(lane)));
            while (plain.dimension() < order && !plain.exhausted()) {
                plain.extend(operation * plain.next());
            }
            const Index count = plain.dimension();
            BOOST_TEST(count == (lane == 0 ? 0 : lane == 1 ? 3 : order));
            BOOST_TEST((bases.rank(lane) == count + plain.waiting() || lane == 1));
            BOOST_TEST((bases.projected(lane, count).topRows(count) - plain.projected(count)).norm() < 1e-9);
            BOOST_TEST(std::abs(bases.factor(lane, 1)(0, 0) - plain.startNorm()) <= 1e-14 * plain.startNorm());
        }
        BOOST_TEST(std::abs(bases.projected(1, 3)(3, 2)) < 1e-14);
    }
}

BOOST_AUTO_TEST_SUITE_END()
