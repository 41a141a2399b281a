#pragma once

#include <functional>

#include "system/problem.hpp"
#include "transient/output/cubic_lines.hpp"
#include "transient/output/output_grid.hpp"
#include "transient/output/spacing.hpp"
#include "transient/output/thinner.hpp"

namespace mexp {

/// Streams the points of a batch of the fixed step: the grid, and as many more as straight lines and the Spacing need.
/// A breakpoint is written only if it is one of those.
class CubicWriter {
public:
    /// All but the span must outlive it.
    CubicWriter(const Problem& problem, CubicSpan span, OutputGrid& grid, Spacing& spacing, LineGauge& gauge,
                Thinner& thinner);

    /// Returns false if the observer paused before the end. Throws Interrupted; both kinds of pause are gone on from
    /// by the next call.
    bool write(const Observer& observer, const std::function<void()>& afterBatch);

    [[nodiscard]] double reached() const { return reached_; }

private:
    [[nodiscard]] bool beginsAtBreakpoint(std::size_t slice, Index step) const;
    [[nodiscard]] bool beginsWithJump(const CubicStep& step) const;
    [[nodiscard]] double* nextSample();
    [[nodiscard]] const double* sampleAt(const CubicStep& step, double time, const Observer& observer);
    void shortenForDerived(const CubicStep& step, double nearest, Thinner::Sample& sample, const Observer& observer);
    bool writeFirst(double time, const Vector& values, const Observer& observer);
    bool writeStep(const Observer& observer);

    const Problem* problem_;
    CubicSpan span_;
    OutputGrid* grid_;
    Spacing* spacing_;
    LineGauge* gauge_;
    Thinner* thinner_;
    std::size_t slice_ = 0;
    Index step_ = 0;
    double reached_;
    Matrix samples_;  ///< Its columns are used in turn.
    Index column_ = 0;
};

}  // namespace mexp
