#include "modal/response.hpp"

#include <boost/test/unit_test.hpp>

#include "krylov/models.hpp"
#include "linalg/simd/kernels.hpp"
#include "modal/interpolation_error.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

/// The first coordinate p of the model with this S and z = e1, at γ = 1, under a unit step.
struct StepModel {
    StepModel(const Matrix& matrix, bool transposed)
        : spectrum(
              decompose(basisOf(matrix, Vector::Unit(matrix.rows(), 0), matrix.rows()), matrix.rows(), {1, false, 1})
                  .value_or(Spectrum{})),
          readout(Vector::Unit(matrix.rows() + 1, 1).transpose()),
          system(std::array{Summand{&spectrum, &readout, 0, transposed}}, std::array{Drive{.offset = 1}}, 1) {}

    [[nodiscard]] double valueOf(const Vector& state) const {
        return system.outputs.row(0).dot(state.head(system.size()));
    }

    [[nodiscard]] double at(double time) const {
        Response response(system, 0, time);
        BOOST_TEST(response.advanceTowards(time));
        return valueOf(response.state());
    }

    Spectrum spectrum;
    Matrix readout;
    ModalSystem system;
};

}  // namespace

BOOST_AUTO_TEST_SUITE(response)

BOOST_AUTO_TEST_CASE(the_vector_kernels_match_complex_arithmetic) {
    Dice dice(3);
    constexpr Index pairs = 3 * linalg::rowsPerGroup / 2;
    constexpr Index rows = 2 * pairs;
    const Matrix parts = randomMatrix(dice, rows, 3);
    const Vector state = randomMatrix(dice, 3 * rows, 1);
    const Vector weights = randomMatrix(dice, 2 * rows, 1).cwiseAbs();
    Matrix factors(rows, 6);
    for (Index k = 0; k < 3; ++k) {
        for (Index row = 0; row < rows; ++row) {
            factors(row, 2 * k) = parts(row - row % 2, k);
            factors(row, 2 * k + 1) = (row % 2 == 0 ? -1 : 1) * parts(row - row % 2 + 1, k);
        }
    }
    Vector next(3 * rows);
    linalg::kernels().advanceModes(rows, factors.data(), 0.25, state.data(), next.data());
    double curvatures = 0;
    for (Index row = 0; row < rows; row += 2) {
        const auto of = [&](const Vector& all, Index k) {
            return Complex(all(k * rows + row), all(k * rows + row + 1));
        };
        const auto factor = [&](Index k) { return Complex(parts(row, k), parts(row + 1, k)); };
        const Complex expected = factor(0) * of(state, 0) + factor(1) * of(state, 1) + factor(2) * of(state, 2);
        BOOST_TEST(std::abs(of(next, 0) - expected) < 1e-15);
        BOOST_TEST(std::abs(of(next, 1) - of(state, 1) - 0.25 * of(state, 2)) < 1e-15);
        const Complex curvature = factor(0) * (factor(0) * of(state, 0) + of(state, 1)) + of(state, 2);
        curvatures += weights(row) * std::abs(curvature.real()) + weights(row + 1) * std::abs(curvature.imag());
    }
    BOOST_TEST(
        linalg::kernels().sumCurvatures(rows, factors.data(), weights.data(), state.data(), &state(rows)).first ==
            curvatures,
        boost::test_tools::tolerance(1e-14));
}

/// With μ = 1/4 the rate is -3, and p = 4/3 - 16/3 exp(-3t).
BOOST_AUTO_TEST_CASE(one_mode_follows_its_closed_form) {
    const StepModel model(Matrix::Constant(1, 1, 0.25), false);
    for (const double time : {1e-9, 0.1, 1.0, 1e6}) {
        BOOST_TEST(std::abs(model.at(time) - (4 - 16 * std::exp(-3 * time)) / 3) < 1e-14);
    }
}

/// S = [[μ + a, -a], [a, μ - a]] has one eigenvector. A function g of it has the corner g(μ) + a g'(μ).
BOOST_AUTO_TEST_CASE(a_defective_model_follows_its_closed_form_on_both_sides) {
    constexpr double mu = 0.5;
    constexpr double a = 0.125;
    Matrix matrix(2, 2);
    matrix << mu + a, -a, a, mu - a;
    for (const bool transposed : {false, true}) {
        const StepModel model(matrix, transposed);
        BOOST_TEST(model.spectrum.clusters.size() == 1);
        for (const double time : {1e-6, 0.3, 2.0, 1e3}) {
            // g = 1 / (1 - μ) - exp(t (1 - 1/μ)) / (μ (1 - μ))
            const double expected = (2 - 4 * std::exp(-time)) + a * (4 - 16 * time * std::exp(-time));
            BOOST_TEST(std::abs(model.at(time) - expected) < 1e-13);
        }
    }
}

BOOST_AUTO_TEST_CASE(the_bounds_on_bends_hold) {
    for (int seed = 0; seed < 10; ++seed) {
        Dice dice(seed);
        const Matrix random = randomMatrix(dice, 8, 8);
        const StepModel model(0.5 * (Matrix::Identity(8, 8) + random / random.norm() * 1.5), false);
        Response response(model.system, 0, 10);
        InterpolationError bends(model.system, Vector::Ones(1));
        for (const double step : {0.01, 0.3, 5.0}) {
            const InterpolationError::Bounds bounds = bends.over(response.state().data(), step);
            const double first = model.valueOf(response.state());
            const double last = model.at(step);
            const double bulge = model.at(step / 2) - (first + last) / 2;
            for (const double share : {0.01, 0.2, 0.5, 0.8}) {
                const double fromLine = model.at(share * step) - std::lerp(first, last, share);
                BOOST_TEST(std::abs(fromLine) <= bounds.fromLine);
                BOOST_TEST(std::abs(fromLine - 4 * share * (1 - share) * bulge) <= bounds.fromParabola);
            }
        }
    }
}

BOOST_AUTO_TEST_SUITE_END()
