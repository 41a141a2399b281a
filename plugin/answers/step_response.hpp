#pragma once

#include <span>
#include <vector>

#include "answers/impulse_response.hpp"

namespace mexp::answers {

/// One voltage's response to a unit step of each of some sources, kept as a polynomial on each step of its impulse
/// response; and what it does if they all stay as they start.
class StepResponse {
public:
    /// `atRest` is its voltage if the run starts at rest, and else 0.
    StepResponse(Index sources, double atRest) : atRest_(atRest), reached_(Vector::Zero(sources)) {}

    /// Takes the next step, with the inputs of pathsOf.
    void append(const ImpulseResponse& response, Index output);

    [[nodiscard]] Index sources() const { return reached_.size(); }

    /// At which each step begins, and the last ends.
    [[nodiscard]] const std::vector<double>& ages() const { return ages_; }
    [[nodiscard]] double stepAt(double age) const;

    /// To a ramp from 0 to 1 that lasts `edge`, so long after it begins.
    void ofRamp(double age, double edge, Vector& values) const;

    [[nodiscard]] double undriven(double time) const;

    /// Whether this source moves the voltage at all.
    [[nodiscard]] bool isReachedBy(Index source) const;

    /// What each step takes.
    [[nodiscard]] double bytesPerStep() const { return sizeof(double) * static_cast<double>(terms * sources()); }

private:
    static constexpr int terms = 5;
    using Quartics = Eigen::Matrix<double, Eigen::Dynamic, terms>;

    [[nodiscard]] Index indexAt(double age) const;
    [[nodiscard]] auto quartics(Index step) const {
        return Quartics::Map(coefficients_.data() + step * terms * sources(), sources(), terms);
    }

    double atRest_;
    Vector reached_;  ///< At the end of the last step.
    std::vector<double> ages_{0};
    std::vector<double> coefficients_;
    std::vector<MeanWeights> undriven_;  ///< Its means on each step. Empty if the run starts at rest.
    double undrivenByLevels_ = 0;        ///< The sources' part of that, at the end of the last step.
};

}  // namespace mexp::answers
