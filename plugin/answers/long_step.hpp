#pragma once

#include <functional>
#include <span>

#include "system/shifted_system.hpp"

namespace mexp::answers {
// The step of transient/slices/cubic.hpp with eight solves in the place of four. The solution on the step is the
// polynomial of degree 7 that has the eight means, and the sources are still cubics. An impulse response is followed in
// steps that hold thousands of short pulses. Four solves would miscount the charge of each by up to a third.

inline constexpr int meanCount = 8;

/// H / γ. The step is L-stable up to 6.383 (Hairer and Wanner, Solving Ordinary Differential Equations II, IV.6).
inline constexpr double gammasPerLongStep = 6.38;

using MeanWeights = Eigen::Matrix<double, meanCount, 1>;
using CubicWeights = Eigen::Matrix<double, meanCount, 4>;
using MeanMatrix = Eigen::Matrix<double, meanCount, meanCount>;

/// The difference of this order of the means from `first` on. Of exp(s t) it is about (γ s)^order.
[[nodiscard]] MeanWeights differenceOfMeans(int order, int first);

/// From the means to the value at this share of the step.
[[nodiscard]] MeanWeights valueOfMeans(double share);

/// From the means to those of the integral since the step's begin, over H.
[[nodiscard]] MeanMatrix meansOfIntegral();

/// From the coefficients of a cubic in s = t / H to its means.
[[nodiscard]] const CubicWeights& meansOfCubic();

/// From the means of an impulse response to what its end owes to the right side of each solve of the step that it
/// looks back on.
[[nodiscard]] const MeanMatrix& influenceOfMeans();

/// From the means of an impulse response h to ∫ h(H - H s) s^p ds: its answer to each power, over H. Unlike the
/// polynomial's own integrals, these hold for modes that are far faster than the step too.
[[nodiscard]] const CubicWeights& momentsOfMeans();

/// From a cubic's coefficients to its ∫ f s^p ds over [0, 1].
[[nodiscard]] Eigen::Matrix4d momentsOfCubic();

/// Row p holds the coefficients of (from + length s)^p.
[[nodiscard]] Eigen::Matrix4d substituted(double from, double length);

/// Called for each mean with one Solve for each state.
using MeanVisitor = std::function<void(int mean, std::span<Solve> solves)>;

/// Takes up to Factorization::widestBlock states to the step's end. `drive` sets the solves' sources before each, and
/// `read` finds its unknowns in the workspace.
void takeLongStep(const ShiftedSystem& system, Side side, std::span<Vector> states, ShiftedSystem::Workspace& workspace,
                  const MeanVisitor& drive, const MeanVisitor& read);

}  // namespace mexp::answers
