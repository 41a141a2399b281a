#pragma once

#include "support/matrix.hpp"

namespace mexp::defaults {
// Every constant by which a linear run chooses its orders, steps and shifts, and judges its error.
// `tools/ablate` measures what a run costs, and whether it stays right, without each heuristic.

// ---- The error estimate ----

/// The estimate must be below this share of the tolerance: samples miss peaks, and where convergence is slow the fine
/// truncation is not much better than the coarse one. An active circuit can amplify what is left, so it gets less.
inline constexpr double passiveMargin = 0.3;
inline constexpr double activeMargin = 0.03;

/// The residual's integral may be this many tolerances, but no more than the second share, of the response.
inline constexpr double residualTolerances = 3e3;
inline constexpr double largestResidual = 0.05;

/// A residual below this share of the response's energy norm is rounding, wherever it lies.
inline constexpr double negligibleResidual = 1e-9;

/// A basis has not reached a probe whose readout has grown by this factor since the coarse truncation,
inline constexpr double approachingGrowth = 4;

/// or which it shows this faintly, though by more than rounding. In a march, earlier steps' errors can hide the growth.
inline constexpr double faintGain = 1e-7;
inline constexpr double unconnectedGain = 1e-14;

/// Such a probe's error is taken as this share of the residual's peak. In diffusion it is a fiftieth at most.
inline constexpr double shareReachingAhead = 0.1;

/// A transposed model converges slowly where points lie within this share of the finest time scale after a breakpoint,
/// so that its two truncations are closer to each other than to the truth. Their difference counts so many times there.
inline constexpr double nearBreakpointShare = 0.125;
inline constexpr double nearBreakpointDoubt = 3;

/// Errors are sampled after the first, the sharpest and the last so many breakpoints, at offsets that grow by this
/// factor, and at up to so many times spread over the window.
inline constexpr Index breakpointsOfEachKind = 4;
inline constexpr double offsetRatio = 4;
inline constexpr double mostEvenTimes = 48;

// ---- Order control ----

/// The first orders at which an error is estimated.
inline constexpr Index wholeRunFirstOrder = 8;
inline constexpr Index stepFirstOrder = 4;

/// An order grows by a quarter, but by two vectors at least, and by three from wholeRunFirstOrder on.
inline constexpr Index ordersPerStride = 4;
inline constexpr Index leastStride = 2;

/// From this order on, taking H apart costs more than the solves of a small circuit. It then gets threads, and a model
/// that misses by this factor doubles its order, or grows by up to the last factor if that makes it exact.
inline constexpr Index largeOrder = 21;
inline constexpr double farOffMiss = 1e3;
inline constexpr Index longestLeap = 8;

/// Circuits with no more states than these are solved exactly: their bases grow until they are invariant.
inline constexpr Index exactPassiveStates = 48;
inline constexpr Index exactActiveStates = 120;

/// The highest order for a whole run lies between these. The second takes about a second to take apart.
inline constexpr Index leastOrderCap = 64;
inline constexpr Index greatestOrderCap = 400;

/// The highest order for a step, and the least that the memory must allow. With a raised floor it is doubled, as the
/// error then falls only slowly, and would not fall at a smaller γ.
inline constexpr Index stepOrderCap = 48;
inline constexpr Index leastStepOrderCap = 12;

// ---- The floor of small currents ----

/// A round of growth that leaves more than this share of the error has stalled. A wave, once it converges, does so
/// faster.
inline constexpr double stalledShare = 0.1;

/// A model for the whole run that misses only small currents at this order will go on missing them.
inline constexpr Index plateauOrder = 96;

// ---- The forecast of the swings ----

/// A step that needs more than this order makes the forecast worth its factorization.
inline constexpr Index orderBeforeForecast = 20;

/// It takes so many backward Euler steps, a prime, so that they fall in with no clock. This share of its swings is
/// relied on.
inline constexpr int forecastSteps = 61;
inline constexpr double trustedShare = 0.7;

// ---- Step-size and shift control ----

/// Keeps γ off round numbers, where a made-up unstable pole would make C + γG singular.
inline constexpr double offRound = 0.937;

/// Lengths of a step in γ: the least worth trying, that which converges fastest, that after γ has fallen, and that
/// which calls for a greater γ.
inline constexpr double shortGammas = 4;
inline constexpr double bestGammas = 8;
inline constexpr double freshGammas = 32;
inline constexpr double longGammas = 96;

/// γ moves by this factor, so that its few factorizations can be used again. So many falls in a row span 18 decades.
inline constexpr double ladderRatio = 8;
inline constexpr int mostFalls = 20;

/// A step grows by the first factor if its order was within this share of the cap, and else by the second.
inline constexpr double easyStepGrowth = 2.5;
inline constexpr double hardStepGrowth = 1.15;
inline constexpr double easyOrderShare = 2.0 / 3;

/// A step's order starts this share, and one, below the last one's, which saves estimates and still lets it fall.
inline constexpr double orderDrop = 0.125;

/// A march is given up after so many steps in a row at a pace of more than the second number to the run.
inline constexpr int mostCrawled = 1000;
inline constexpr double hopelessSteps = 1e9;

}  // namespace mexp::defaults
