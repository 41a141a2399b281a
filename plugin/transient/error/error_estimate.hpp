#pragma once

#include <vector>

#include "system/problem.hpp"
#include "system/state_scale.hpp"
#include "transient/error/sample_times.hpp"
#include "transient/model/sampling.hpp"
#include "transient/model/short_steps.hpp"
#include "transient/model/window.hpp"

namespace mexp {

/// What is known of one model's error over one window.
struct ErrorFindings {
    Vector errors;  ///< The most at each of its own probes; infinite if a truncation is not finite.
    bool finite = false;
    bool residualSmall = false;
    bool isSearched = false;  ///< The errors cover every breakpoint.
    StateScale reached;
    StateScale endError;  ///< Of the state at the window's end.
    Matrix samples;       ///< (f, p) at each time; for a transposed model, its probe.
};

/// How good one model is over one window.
///
/// Two signs are read. The difference between the coarse and the fine truncation tracks the error at the probes, but
/// both may agree on nothing having arrived there yet. The residual cannot be fooled so, but overstates the error by
/// hundreds. So the difference is held to the tolerance, and the residual only has to be small, except for the probes
/// that the basis has not reached.
class ErrorEstimate : public ErrorFindings {
public:
    /// The problem and the window must outlive it.
    ErrorEstimate(const Problem& problem, const Window& window, const Window::Part& part, SampleTimes times)
        : problem_(&problem), window_(&window), part_(&part), times_(std::move(times)) {}

    /// Looks at the model's present truncations, unless it has already. `system` is the one that it grows on.
    void update(const StateScale& known, const ShiftedSystem& system, ShortSteps& shortSteps);

    /// Also compares the truncations behind the breakpoints that `update` has not sampled, unless it has already.
    void search();

    /// Takes what the estimate of the same model has found on another rank.
    void adopt(ErrorFindings findings) {
        static_cast<ErrorFindings&>(*this) = std::move(findings);
        sampled_ = model().order();
    }

    [[nodiscard]] bool isUpToDate() const {
        return sampled_ >= 0 && sampled_ == model().order() && (isSearched || !window_->isSearched);
    }

    /// values += the fine truncation's probes at the last of the common times that count for the swing, one per column.
    void addValues(Matrix& values, Vector& magnitudes) const;

    [[nodiscard]] const ReducedModel& model() const { return *part_->model; }
    [[nodiscard]] bool transposed() const { return model().side == Side::transposed; }

    /// The model's own entries of a vector that has one per probe.
    template <class PerProbe>
    [[nodiscard]] auto ownOf(PerProbe& all) const {
        return transposed() ? all.segment(part_->index, 1) : all.segment(0, all.size());
    }

    Vector endCoordinates;  ///< y at the window's end.

private:
    [[nodiscard]] std::span<const Drive> drives() const;
    [[nodiscard]] Sampling sampling() const { return {window_->begin, window_->end, *problem_->interruption}; }
    [[nodiscard]] Matrix sampleModel(const ReducedModel::Truncation& truncation) const;
    [[nodiscard]] ModalSystem differenceAt(const std::vector<Index>& probes) const;
    [[nodiscard]] Vector differences(const Matrix& fine, const Matrix& coarse) const;
    [[nodiscard]] Vector differencesFrom(const Matrix& coarse) const;
    [[nodiscard]] double adjointMargin() const;
    template <class Size>
    [[nodiscard]] Vector behindCorners(const Size& size) const;
    [[nodiscard]] Vector errorsFrom(const Vector& sizes, const Vector& gains) const;
    [[nodiscard]] Vector missedRinging() const;
    [[nodiscard]] Vector missedLag(const ShiftedSystem& system, ShortSteps& shortSteps) const;
    void compareWith(const Matrix& coarse);
    void checkResidual(const Matrix& coordinates, const StateScale& known);
    void addUnreachedProbes(double residual, const StateScale& next);

    const Problem* problem_;
    const Window* window_;
    const Window::Part* part_;
    SampleTimes times_;
    Index sampled_ = -1;  ///< The dimension that `samples` are of.
};

}  // namespace mexp
