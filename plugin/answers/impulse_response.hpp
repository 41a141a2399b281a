#pragma once

#include <vector>

#include "answers/long_step.hpp"
#include "answers/paths.hpp"

namespace mexp::answers {

/// How closely impulse responses are followed.
struct Resolution {
    double share = 0;          ///< Of a response, that its cubic on a step may miss.
    double edge = 0;           ///< No input changes in less time. 0 if one jumps.
    double firstStep = never;  ///< At the most.

    /// If not 0, inputs may change at this pace for the whole span. They then add up even the faintest ringing, so none
    /// may be lost.
    double slot = 0;
};

/// The response h(age) of each output to an impulse at each input, step by step. It is sharp at first and then grows
/// smooth, so the step starts below the inputs' edges and doubles whenever the error allows. Some tens of steps then
/// cover any span, unless the circuit rings.
class ImpulseResponse {
public:
    /// The study and the paths must outlive it.
    ImpulseResponse(Study& study, const Paths& paths, const Resolution& resolution, double span);

    /// Takes the next step, or returns false if the span is covered. The last step passes its end, unless
    /// `endsExactly`, which costs a factorization. Throws Declined if the steps are too many.
    bool advance(bool endsExactly = false);

    [[nodiscard]] double age() const { return age_; }  ///< At which the step begins.
    [[nodiscard]] double step() const { return step_; }

    /// The means of an output's responses on the step: a row for each input.
    [[nodiscard]] auto means(Index output) const { return means_.middleRows(output * inputs(), inputs()); }

    /// At the step's end: one for each input or each output.
    [[nodiscard]] const std::vector<Vector>& states() const { return states_; }

private:
    /// One way to measure a response. The step may grow as far as all of them allow.
    struct Gauge {
        double size = 0;    ///< In the middle of the step.
        double missed = 0;  ///< By its cubic.
        double area = 0;    ///< ∫ size, so far.
    };

    [[nodiscard]] Index inputs() const { return paths_->inputs.cols(); }
    void takeLanes(const ShiftedSystem& system, int worker, Index first, Index count);
    void gaugeOutputs();
    [[nodiscard]] bool allows(double growth) const;
    [[nodiscard]] double nextStep() const;

    Study* study_;
    const Paths* paths_;
    Resolution resolution_;
    double span_;
    double age_ = 0;
    double step_ = 0;
    Index taken_ = 0;
    std::vector<Vector> states_;
    std::vector<ShiftedSystem::Workspace> workspaces_;
    Eigen::Matrix<double, Eigen::Dynamic, meanCount> means_;

    std::vector<Gauge> ofEnergy_;   ///< Of each state. It sees a wave that has reached no output yet.
    std::vector<Gauge> ofOutputs_;  ///< Summed over the inputs, each by its range.
    Vector ringing_;                ///< At each output, what the step gets wrong for good.
};

}  // namespace mexp::answers
