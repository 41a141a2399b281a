#pragma once

#include <span>

#include "transient/output/cubics.hpp"
#include "transient/output/spacing.hpp"
#include "transient/tolerance/tolerance.hpp"

namespace mexp {

/// One step of some Cubics, which must outlive it.
struct CubicStep {
    CubicStep(const Cubics& cubics, Index step);

    Eigen::Map<const Eigen::Matrix4Xd> points;  ///< A column for each written probe.
    double begin;
    double end;
};

/// How closely a step is sampled for straight lines.
struct CubicLines {
    double bend = 0;         ///< How far the cubics leave their chords, in tolerances.
    double longest = never;  ///< Of a line that passes through the step, however straight that is.
    double spacing = never;  ///< Of the samples.
};

[[nodiscard]] CubicLines linesOf(const CubicStep& step, const Spacing& spacing, const Spacing::Stretch& stretch,
                                 const Vector& restValues, const Vector& lineWeights, const Vector& rampWeights);

/// The closest spacing in the steps that begin at a breakpoint. The values at rest are the written probes'.
[[nodiscard]] double spacingBehindBreakpoints(const Problem& problem, std::span<const Cubics> slices,
                                              const Vector& restValues, const Tolerance& tolerance);

}  // namespace mexp
