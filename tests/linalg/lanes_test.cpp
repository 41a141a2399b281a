#include "linalg/lanes.hpp"

#include <array>
#include <boost/test/unit_test.hpp>

using namespace mexp;

namespace {

constexpr Index entries = 103;
constexpr Index terms = linalg::cubicTerms;

/// Four random blocks, and random forms to read them through.
struct RandomTerms {
    SparseMatrix forms = Matrix(Matrix::Random(entries, entries).cwiseMax(0.9).array() - 0.9).sparseView();
    std::array<LaneArray, terms> blocks;

    RandomTerms() {
        forms.makeCompressed();
        for (LaneArray& block : blocks) {
            block = LaneArray::Random(laneCount, entries);
        }
    }

    [[nodiscard]] linalg::LaneTerms view() const {
        return {columnsOf(forms), {blocks[0].data(), blocks[1].data(), blocks[2].data(), blocks[3].data()}};
    }

    [[nodiscard]] LaneArray read(Index term) const { return Matrix(blocks[term].matrix()).lazyProduct(Matrix(forms)); }

    [[nodiscard]] LaneArray weighted(const LaneArray& weights) const {
        LaneArray sum = LaneArray::Zero(laneCount, entries);
        for (Index term = 0; term < terms; ++term) {
            sum += read(term).colwise() * weights.col(term);
        }
        return sum;
    }
};

double bezier(const Eigen::Vector4d& points, double s) {
    return points.dot(
        Eigen::Vector4d((1 - s) * (1 - s) * (1 - s), 3 * s * (1 - s) * (1 - s), 3 * s * s * (1 - s), s * s * s));
}

/// What a survey keeps of one form, found from samples.
struct Sampled {
    Eigen::Array<double, 8, 1> figures{1e9, -1e9, 0, 0, 0, 0, 1e9, -1e9};

    void take(const Eigen::Vector4d& points, double before, double tail, double least, double duration) {
        constexpr int samples = 1000;
        const double jump = std::abs(points(0) - before);
        for (int k = 0; k <= samples; ++k) {
            const double value = bezier(points, 1.0 * k / samples);
            const double weight = duration * (k % samples == 0 ? 0.5 : 1) / samples;
            figures.head<4>() << std::min(figures(0), value), std::max(figures(1), value), figures(2) + weight * value,
                figures(3) + weight * value * value;
            figures.tail<2>() << std::min(figures(6), value - 1.5 * jump), std::max(figures(7), value + 1.5 * jump);
        }
        figures.tail<2>() << std::min(figures(6), before - jump), std::max(figures(7), before + jump);
        figures(4) = std::max(figures(4), jump);
        figures(5) = std::max(figures(5), std::max(std::abs(tail), least * jump));
    }
};

}  // namespace

BOOST_AUTO_TEST_SUITE(lanes)

BOOST_AUTO_TEST_CASE(a_gather_and_a_blend_are_the_plain_products) {
    const RandomTerms given;
    LaneArray result(laneCount, entries);
    linalg::kernels().ofLanes.gather(columnsOf(given.forms), given.blocks[2].data(), result.data());
    BOOST_TEST((result - given.read(2)).abs().maxCoeff() < 1e-14);
    const LaneArray weights = LaneArray::Random(laneCount, terms);
    linalg::kernels().ofLanes.blend(given.view(), weights.data(), result.data());
    BOOST_TEST((result - given.weighted(weights)).abs().maxCoeff() < 1e-14);
}

BOOST_AUTO_TEST_CASE(a_survey_finds_what_samples_of_the_counted_lanes_do) {
    constexpr int stored = 5;
    const RandomTerms given;
    const LaneArray weights = LaneArray::Random(laneCount, terms * terms);
    const LaneArray before = 0.05 * LaneArray::Random(laneCount, entries);
    const LaneArray tails = 0.1 * LaneArray::Random(laneCount, entries);
    const PerLane least = PerLane::LinSpaced(0, 0.7);
    const PerLane begins = PerLane::LinSpaced(0, 70);
    const PerLane durations{1, 2, 0, 1, 0.5, 1, 3, 0};
    LaneArray ends = before;
    Matrix found = Sampled().figures.matrix().transpose().replicate(entries, 1);
    Matrix times(entries, 2);
    Matrix kept(terms, stored);
    const auto column = [&](Index k) { return found.col(k).data(); };
    linalg::kernels().ofLanes.survey(given.view(), {weights.data(),
                                                    begins.data(),
                                                    durations.data(),
                                                    ends.data(),
                                                    {nullptr, kept.data()},
                                                    stored,
                                                    least.data(),
                                                    tails.data(),
                                                    column(0),
                                                    times.col(0).data(),
                                                    column(1),
                                                    times.col(1).data(),
                                                    column(2),
                                                    column(3),
                                                    column(4),
                                                    column(5),
                                                    column(6),
                                                    column(7),
                                                    1.5});

    std::array<LaneArray, terms> points;
    for (Index k = 0; k < terms; ++k) {
        points[k] = given.weighted(weights.middleCols(k * terms, terms));
    }
    BOOST_TEST((ends - points[3]).abs().maxCoeff() < 1e-14);
    for (Index form = 0; form < entries; ++form) {
        const auto pointsOf = [&](Index lane) {
            return Eigen::Vector4d(points[0](lane, form), points[1](lane, form), points[2](lane, form),
                                   points[3](lane, form));
        };
        Sampled expected;
        for (const Index lane : {0, 1, 3, 4, 5, 6}) {
            expected.take(pointsOf(lane), before(lane, form), tails(lane, form), least(lane), durations(lane));
        }
        BOOST_TEST((found.row(form).transpose().array() - expected.figures).abs().maxCoeff() < 1e-5);
        for (const Index extreme : {0, 1}) {
            const auto lane = static_cast<Index>(times(form, extreme) / 10);
            const double atItsTime = bezier(pointsOf(lane), (times(form, extreme) - begins(lane)) / durations(lane));
            BOOST_TEST(std::abs(atItsTime - found(form, extreme)) < 1e-12);
        }
        BOOST_TEST((form >= stored || (kept.col(form) - pointsOf(1)).norm() < 1e-14));
    }
}

BOOST_AUTO_TEST_SUITE_END()
