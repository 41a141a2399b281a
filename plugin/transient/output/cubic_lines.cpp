#include "transient/output/cubic_lines.hpp"

#include <algorithm>
#include <cmath>

#include "modal/line_limits.hpp"
#include "transient/output/line_gauge.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// Samples are taken so closely that their lines use this share of the limit. The thinner spends the rest.
constexpr double sampledBend = 0.7 * lineLimit;

}  // namespace

CubicStep::CubicStep(const Cubics& cubics, Index step)
    : points(cubics.points.col(step).data(), 4, cubics.points.rows() / 4),
      begin(cubics.begin + static_cast<double>(step) * cubics.step),
      end(step + 1 < cubics.points.cols() ? begin + cubics.step : cubics.end) {}

/// A cubic leaves its chord by up to 1/8 of its second derivative, which is greatest at an end, and a parabola by 1/125
/// of its third.
CubicLines linesOf(const CubicStep& step, const Spacing& spacing, const Spacing::Stretch& stretch,
                   const Vector& restValues, const Vector& lineWeights, const Vector& rampWeights) {
    Spacing::Interval shape{step.begin, step.end - step.begin, 0, 0, {}};
    for (Index probe = 0; probe < step.points.cols(); ++probe) {
        const auto points = step.points.col(probe);
        const Eigen::Vector2d turns = points.head<2>() - 2 * points.segment<2>(1) + points.tail<2>();
        const double weight = 6 * lineWeights(probe);
        shape.bends.fromLine = std::max(shape.bends.fromLine, turns.cwiseAbs().maxCoeff() * weight / 8);
        shape.bends.fromParabola = std::max(shape.bends.fromParabola, std::abs(turns(1) - turns(0)) * weight / 125);
        shape.move = std::max(shape.move, std::abs(points(3) - points(0)) * rampWeights(probe));
    }
    const Vector left = restValues + step.points.row(0).transpose();
    const Vector right = restValues + step.points.row(3).transpose();
    shape.parts = spacing.partsBetween(left.data(), right.data(), rampWeights);
    // A point nearer to a breakpoint raises the stated error, so only a line that is bent may end there.
    const double longest = std::max(spacing.longestLine(shape, stretch), defaults::quietShare * shape.length);
    const double bend = shape.bends.fromLine;
    return {bend, longest, std::min(shape.length * std::sqrt(sampledBend / bend), longest)};
}

double spacingBehindBreakpoints(const Problem& problem, std::span<const Cubics> slices, const Vector& restValues,
                                const Tolerance& tolerance) {
    const Spacing spacing(problem);
    const Vector ofLines = tolerance.lineWeights();
    const Vector ofRamps = rampWeights(ofLines, tolerance.ranges().head(ofLines.size()), problem.options.reltol);
    double closest = never;
    double next = slices.empty() ? 0 : slices.back().end;
    for (auto cubics = slices.rbegin(); cubics != slices.rend(); ++cubics) {
        for (Index k = cubics->points.cols() - 1; k >= 0; --k) {
            if (cubics->beginsAtBreakpoint[k] != 0) {
                const CubicStep step(*cubics, k);
                closest =
                    std::min(closest, linesOf(step, spacing, {step.begin, next}, restValues, ofLines, ofRamps).spacing);
                next = step.begin;
            }
        }
    }
    return closest;
}

}  // namespace mexp
