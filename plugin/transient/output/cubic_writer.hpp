#pragma once

#include <functional>

#include "system/problem.hpp"
#include "transient/output/cubics.hpp"
#include "transient/output/output_grid.hpp"
#include "transient/output/thinner.hpp"

namespace mexp {

/// Streams the points of a round of the fixed step: the grid, and as many more as straight lines need. A breakpoint is
/// written only if it is one of those.
class CubicWriter {
public:
    /// All but the span must outlive it.
    CubicWriter(const Problem& problem, CubicSpan span, OutputGrid& grid, Thinner& thinner);

    /// Returns false if the observer paused before the end. Throws Interrupted; both kinds of pause are gone on from
    /// by the next call.
    bool write(const Observer& observer, const std::function<void()>& afterBatch);

    [[nodiscard]] double reached() const { return reached_; }
    [[nodiscard]] const Vector& endValues() const { return span_.endValues; }

private:
    using Points = Eigen::Map<const Eigen::Matrix4Xd>;

    [[nodiscard]] Points pointsOf(const Cubics& cubics, Index step) const;
    [[nodiscard]] bool beginsAtBreakpoint(std::size_t slice, Index step) const;
    [[nodiscard]] bool beginsWithJump(const Points& points) const;
    [[nodiscard]] const double* valuesAt(const Points& points, double share);
    bool writeStep(const Observer& observer);
    bool take(const Thinner::Sample& sample, const Observer& observer);

    const Problem* problem_;
    CubicSpan span_;
    OutputGrid* grid_;
    Thinner* thinner_;
    std::size_t slice_ = 0;
    Index step_ = 0;
    double reached_;
    Matrix samples_;  ///< Its columns are used in turn.
    Index column_ = 0;
};

}  // namespace mexp
