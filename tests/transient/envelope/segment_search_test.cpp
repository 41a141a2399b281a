// The screened search beside the evaluation of every output at every point.

#include "transient/envelope/segment_search.hpp"

#include <boost/test/unit_test.hpp>
#include <numeric>

#include "linalg/dense.hpp"
#include "reference/builder.hpp"
#include "support/threads.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

/// Outputs along a line, and modes that beat. Mode k has k half waves along it, and is `decay` of the last in size.
struct Beats {
    static constexpr Index modes = 48;
    static constexpr Index batches = 60;
    static constexpr Index parabolasPerBatch = 100;

    Matrix outputs{2100, modes};
    Vector weights = Vector::Constant(outputs.rows(), 1e5);
    Vector rates{modes};

    Beats(int seed, double decay) {
        Dice dice(seed);
        for (Index k = 0; k < modes; ++k) {
            rates(k) = dice.uniform(0.01, 0.4);
            outputs.col(k) =
                std::pow(decay, k) * Eigen::ArrayXd::LinSpaced(outputs.rows(), 0, 3.0 * static_cast<double>(k)).cos();
        }
        // One output is constant, one sees only what the others hardly do, and one has a tolerance of its own.
        outputs.row(5).setZero();
        outputs.row(77) = Vector::Unit(modes, modes - 1);
        weights(900) = 1e7;
        outputs.col(20) *= 1e-310;  // a mode that reaches no output
    }

    /// A late mode wakes when the screen has long been made, and leaves its box.
    [[nodiscard]] Parabolas batch(Index number) const {
        Parabolas parabolas{Matrix(modes, 2 * parabolasPerBatch + 1), {}};
        for (Index point = 0; point < parabolas.points.cols(); ++point) {
            const double time = static_cast<double>(2 * parabolasPerBatch * number + point) / 2;
            parabolas.points.col(point) = (rates * time).array().sin() + 2;
            parabolas.points(modes - 9, point) *= std::max(0.0, time / parabolasPerBatch - 0.8 * batches) * 1e3;
            if (point % 2 == 0) {
                parabolas.times.push_back(time);
            }
        }
        return parabolas;
    }
};

/// Returns the search's cost over that of the plain one.
double checkSearch(const Beats& beats) {
    const Team team(2);
    std::vector<Index> rows(beats.outputs.rows());
    std::iota(rows.begin(), rows.end(), 0);
    Extremes found(beats.outputs * beats.batch(0).points.col(0), 0);
    Extremes expected = found;
    constexpr Index screened = 2060;
    SegmentSearch search(screened);
    Vector means = Vector::Zero(beats.outputs.rows());
    Vector squares = means;
    for (Index number = 0; number < Beats::batches; ++number) {
        const Parabolas parabolas = beats.batch(number);
        search.take(beats.outputs, parabolas, beats.weights, found);
        const Matrix values = multiplied(beats.outputs, parabolas.points);
        const Matrix weighted = integrationWeights(values, parabolas.times);
        expected.scan(rows, values, parabolas.times);
        means += weighted.rowwise().sum() / (Beats::batches * Beats::parabolasPerBatch);
        squares += weighted.cwiseProduct(values).rowwise().sum() / (Beats::batches * Beats::parabolasPerBatch);
        if (number % 25 == 9) {
            search.take(beats.outputs, {}, beats.weights, found);
        }
    }
    const std::vector<Envelope> all = found.envelopes();
    Eigen::Array4d worst = Eigen::Array4d::Zero();
    for (const Index row : rows) {
        const Envelope& own = all[row];
        const Eigen::Array4d errors(own.min - expected.lows()(row), own.max - expected.highs()(row),
                                    own.mean - means(row), row < screened ? 0 : own.rms - std::sqrt(squares(row)));
        worst = worst.max(errors.abs() * beats.weights(row));
    }
    BOOST_TEST((worst < 0.2).all(), "off by " << worst.transpose());
    return search.cost() / (Beats::batches * Beats::modes);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(segment_search)

BOOST_AUTO_TEST_CASE(a_screen_misses_nothing_and_saves_most_products) {
    BOOST_TEST(checkSearch(Beats(1, 0.5)) < 0.5);
    BOOST_TEST(checkSearch(Beats(2, 0.8)) < 0.5);
}

BOOST_AUTO_TEST_CASE(outputs_of_full_rank_cost_little_more_than_without_one) {
    BOOST_TEST(checkSearch(Beats(3, 1)) < 1.4);
}

BOOST_AUTO_TEST_SUITE_END()
