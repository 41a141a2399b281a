#include "linalg/lanes.hpp"

#include <boost/test/unit_test.hpp>
#include <deque>

using namespace mexp;

namespace {

constexpr Index entries = 103;

struct RandomBlocks {
    std::deque<LaneBlock> blocks;
    std::vector<const LaneBlock*> pointers;

    explicit RandomBlocks(Index count) {
        while (std::ssize(blocks) < count) {
            blocks.emplace_back(entries).all().setRandom();
            pointers.push_back(&blocks.back());
        }
    }

    [[nodiscard]] Matrix of(Index lane) {
        Matrix columns(entries, std::ssize(blocks));
        for (Index k = 0; k < columns.cols(); ++k) {
            columns.col(k) = blocks[k].lane(lane);
        }
        return columns;
    }
};

}  // namespace

BOOST_AUTO_TEST_SUITE(lanes)

BOOST_AUTO_TEST_CASE(sums_are_each_lanes_own_matrix_product) {
    for (Index count = 1; count <= 7; ++count) {
        RandomBlocks given(5);
        LaneSums sums(given.pointers, count);
        std::vector<Matrix> expected;
        for (Index lane = 0; lane < laneCount; ++lane) {
            const Matrix weights = Matrix::Random(5, count);
            sums.set(lane, weights);
            expected.emplace_back(given.of(lane).lazyProduct(weights));
        }
        Index seen = 0;
        double worst = 0;
        sums.inRuns(2, entries, [&](Index first, Index rows, const auto& run) {
            seen += rows;
            for (Index k = 0; k < laneCount * count * rows; ++k) {
                const Index place = k / laneCount;
                worst = std::max(worst, std::abs(run(k) - expected[k % laneCount](first + place % rows, place / rows)));
            }
        });
        BOOST_TEST(seen == entries - 2);
        BOOST_TEST(worst < 1e-14);
    }
}

BOOST_AUTO_TEST_CASE(gathers_dots_and_peaks_are_the_plain_ones) {
    RandomBlocks given(7);
    SparseMatrix forms = Matrix(Matrix::Random(entries, entries).cwiseMax(0.9).array() - 0.9).sparseView();
    forms.makeCompressed();
    LaneBlock gathered(entries);
    gatherLanes(forms, given.blocks[0], gathered);
    gatherLanes(forms, given.blocks[1], gathered, -2, true);
    std::vector<const double*> addresses;
    for (const LaneBlock& block : given.blocks) {
        addresses.push_back(block.from(0));
    }
    LaneArray dots = LaneArray::Ones(laneCount, 7);
    linalg::kernels().ofLanes.addDots(addresses.data(), 7, 3, entries - 3, gathered.from(3), dots.data());
    const Vector weights = Vector::Random(entries - 9).cwiseAbs();
    const PerLane peaks = lanePeaks(given.blocks[2], 9, weights);
    for (Index lane = 0; lane < laneCount; ++lane) {
        const Matrix own = given.of(lane);
        const Vector expected = forms.transpose() * (own.col(0) - 2 * own.col(1));
        BOOST_TEST((gathered.lane(lane) - expected).norm() < 1e-14);
        for (Index k = 0; k < 7; ++k) {
            BOOST_TEST(std::abs(dots(lane, k) - 1 - own.col(k).tail(entries - 3).dot(expected.tail(entries - 3))) <
                       1e-13);
        }
        BOOST_TEST(peaks(lane) == own.col(2).tail(entries - 9).cwiseAbs().cwiseProduct(weights).maxCoeff());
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
