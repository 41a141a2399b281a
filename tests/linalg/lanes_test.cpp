#include "linalg/lanes.hpp"

#include <boost/test/unit_test.hpp>

using namespace mexp;

namespace {

constexpr Index entries = 103;

Vector laneOf(LaneRows rows, Index lane) {
    Vector values(entries);
    copyLane(rows, lane, values);
    return values;
}

/// So many in full precision, and then so many in single. They hold the numbers of `given`, which both can store.
struct RandomBlocks {
    LaneStack full{entries};
    LaneStack single{entries};
    std::vector<LaneRows> blocks;
    std::vector<LaneArray> given;

    RandomBlocks(Index fullCount, Index singleCount) {
        SparseMatrix identity(entries, entries);
        identity.setIdentity();
        single.clear(Precision::single);
        for (Index k = 0; k < fullCount + singleCount; ++k) {
            LaneArray& numbers = given.emplace_back((LaneArray::Random(laneCount, entries) * 4096).round() / 4096);
            gatherLanes(identity, {numbers.data(), false}, blocks.emplace_back((k < fullCount ? full : single).push()));
        }
    }

    [[nodiscard]] Matrix of(Index lane) const {
        Matrix columns(entries, std::ssize(given));
        for (Index k = 0; k < columns.cols(); ++k) {
            columns.col(k) = given[k].row(lane);
        }
        return columns;
    }
};

}  // namespace

BOOST_AUTO_TEST_SUITE(lanes)

BOOST_AUTO_TEST_CASE(sums_are_each_lanes_own_matrix_product) {
    for (Index count = 1; count <= 7; ++count) {
        const RandomBlocks given(count % 6, 5 - count % 6);
        LaneSums sums(given.blocks, count);
        std::vector<Matrix> expected;
        for (Index lane = 0; lane < laneCount; ++lane) {
            const Matrix weights = Matrix::Random(5, count);
            sums.set(lane, weights);
            expected.emplace_back(given.of(lane).lazyProduct(weights));
        }
        Index seen = 0;
        double worst = 0;
        sums.inRuns(2, entries, [&](Index first, Index rows, const LaneBlock& run) {
            seen += rows;
            for (Index k = 0; k < laneCount * count * rows; ++k) {
                const Index place = k / laneCount;
                worst = std::max(
                    worst, std::abs(run.from(0)[k] - expected[k % laneCount](first + place % rows, place / rows)));
            }
        });
        BOOST_TEST(seen == entries - 2);
        BOOST_TEST(worst < 1e-14);
    }
}

BOOST_AUTO_TEST_CASE(gathers_are_the_plain_ones_in_either_precision) {
    const RandomBlocks given(2, 2);
    SparseMatrix forms = Matrix(Matrix::Random(entries, entries).cwiseMax(0.9).array() - 0.9).sparseView();
    forms.makeCompressed();
    gatherLanes(forms, given.blocks[2], given.blocks[1], -2, given.blocks[1], 3);
    gatherLanes(forms, given.blocks[0], given.blocks[3]);
    for (Index lane = 0; lane < laneCount; ++lane) {
        const Matrix own = given.of(lane);
        const Matrix expected = forms.transpose() * own;
        BOOST_TEST((laneOf(given.blocks[1], lane) + 2 * expected.col(2) - 3 * own.col(1)).norm() < 1e-13);
        BOOST_TEST((laneOf(given.blocks[3], lane) - expected.col(0)).norm() < 6e-8 * expected.col(0).norm());
    }
}

BOOST_AUTO_TEST_CASE(dots_and_peaks_are_the_plain_ones_in_either_precision) {
    for (Index count = 1; count <= 14; ++count) {
        const Index own = (count + 1) / 2;
        const RandomBlocks given(count % 2 == 0 ? own : 0, count % 2 == 0 ? 0 : own);
        LaneArray dots = LaneArray::Ones(laneCount, own);
        linalg::kernels().ofLanes.addDots(given.blocks.data(), own, 3, entries - 3, dots.data());
        const Vector weights = Vector::Random(entries - own).cwiseAbs();
        const PerLane peaks = lanePeaks(rowsFrom(given.blocks[0], own), weights);
        for (Index lane = 0; lane < laneCount; ++lane) {
            const Matrix all = given.of(lane);
            const Vector expected = all.bottomRows(entries - 3).transpose() * all.col(own - 1).tail(entries - 3);
            BOOST_TEST((dots.row(lane).transpose() - 1 - expected.array()).abs().maxCoeff() < 1e-13);
            BOOST_TEST(peaks(lane) == all.col(0).tail(entries - own).cwiseAbs().cwiseProduct(weights).maxCoeff());
        }
    }
}

BOOST_AUTO_TEST_CASE(the_bounds_of_curves_are_the_plain_ones) {
    constexpr Index count = 3;
    const LaneArray shapes = LaneArray::Random(laneCount, count * entries);
    const LaneArray middles = LaneArray::Random(laneCount, count);
    const LaneArray reaches = LaneArray::Random(laneCount, count).abs();
    const PerLane durations = PerLane::Random().abs();
    const Vector lows = Vector::Random(entries);
    const Vector highs = lows + Vector::Random(entries).cwiseAbs();
    const Vector weights = Vector::Random(entries).cwiseAbs();
    Vector integrals = Vector::Zero(entries);
    Vector squares = integrals;
    LaneArray excesses(laneCount, entries);
    LaneArray largest(laneCount, entries);
    linalg::kernels().ofLanes.bound({shapes.data(), count, entries, middles.data(), reaches.data(), durations.data(),
                                     lows.data(), highs.data(), weights.data(), integrals.data(), squares.data(),
                                     excesses.data()});
    linalg::kernels().ofLanes.largest(shapes.data(), count, entries, largest.data());
    for (Index row = 0; row < entries; ++row) {
        const LaneArray own = shapes(Eigen::all, Eigen::seqN(row, count, entries));
        const PerLane middle = (own * middles).rowwise().sum();
        const PerLane reach = (own.abs() * reaches).rowwise().sum();
        const PerLane expected = (middle + reach - highs(row)).max(lows(row) - middle + reach) * weights(row);
        BOOST_TEST((excesses.col(row) - expected).abs().maxCoeff() < 1e-14);
        BOOST_TEST(std::abs(integrals(row) - (own.col(0) * durations).sum()) < 1e-14);
        BOOST_TEST(std::abs(squares(row) - (own.square().rowwise().sum() * durations).sum()) < 1e-13);
        BOOST_TEST((largest.col(row) == own.abs().rowwise().maxCoeff()).all());
    }
}

BOOST_AUTO_TEST_SUITE_END()
