#include "answers/step_response.hpp"

#include <Eigen/LU>
#include <algorithm>

namespace mexp::answers {

/// The impulse response is taken to be the cubic that has its four moments.
void StepResponse::append(const ImpulseResponse& response, Index output) {
    static const CubicWeights toIntegral = momentsOfMeans() * substituted(1, -1).transpose() *
                                           momentsOfCubic().inverse() *
                                           Eigen::Vector4d(1, 1.0 / 2, 1.0 / 3, 1.0 / 4).asDiagonal();
    const double step = response.step();
    const auto means = response.means(output);
    coefficients_.resize(coefficients_.size() + terms * sources());
    auto quartics = Quartics::Map(coefficients_.data() + coefficients_.size() - terms * sources(), sources(), terms);
    quartics.col(0) = reached_;
    quartics.rightCols<4>() = step * means.topRows(sources()) * toIntegral;
    reached_ += step * means.topRows(sources()) * momentsOfMeans().col(0);
    ages_.push_back(ages_.back() + step);

    if (means.rows() > sources()) {
        const MeanWeights ofLevels = step * means.row(sources()).transpose();
        undriven_.emplace_back(means.bottomRows<1>().transpose() + meansOfIntegral() * ofLevels +
                               MeanWeights::Constant(undrivenByLevels_));
        undrivenByLevels_ += ofLevels.dot(momentsOfMeans().col(0));
    }
}

Index StepResponse::indexAt(double age) const {
    return std::upper_bound(ages_.begin() + 1, ages_.end() - 1, age) - ages_.begin() - 1;
}

double StepResponse::stepAt(double age) const {
    const Index step = indexAt(age);
    return ages_[step + 1] - ages_[step];
}

/// That is the step response's mean over the edge. A difference of its integrals would lose a short edge in rounding.
void StepResponse::ofRamp(double age, double edge, Vector& values) const {
    values.setZero(sources());
    const double from = std::max(age - edge, 0.0);
    double left = std::min(edge, age);
    for (Index step = indexAt(from); left > 0; ++step) {
        const double length = ages_[step + 1] - ages_[step];
        const double since = std::max(from - ages_[step], 0.0);
        const double part = step + 2 == std::ssize(ages_) ? left : std::min(left, length - since);
        const double a = since / length;
        const double b = (since + part) / length;
        // The mean of s^p from a to b is the mean of a^i b^(p-i).
        Eigen::Matrix<double, terms, 1> powers;
        double sum = 0;
        double power = 1;
        for (int p = 0; p < terms; ++p, power *= b) {
            sum = a * sum + power;
            powers(p) = part / edge * sum / (p + 1);
        }
        values.noalias() += quartics(step).lazyProduct(powers);
        left -= part;
    }
}

double StepResponse::undriven(double time) const {
    const Index step = indexAt(time);
    return undriven_.empty() ? atRest_ : undriven_[step].dot(valueOfMeans((time - ages_[step]) / stepAt(time)));
}

bool StepResponse::isReachedBy(Index source) const {
    for (Index step = 0; step + 1 < std::ssize(ages_); ++step) {
        if (!quartics(step).row(source).isZero(0)) {
            return true;
        }
    }
    return false;
}

}  // namespace mexp::answers
