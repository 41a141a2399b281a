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

/// The floors of voltages and currents loosen the tolerance of a state's energy too, but by no more than this share.
inline constexpr double largestFloorShare = 1e-3;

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

// ---- Envelopes just after a breakpoint ----

/// A model has stalled there if it still misses at this many times the order that does for the other times.
inline constexpr double stalledGrowth = 1.5;

/// If the envelopes are eased, they pass over this share of the resolution, unless they move by reltol in it.
inline constexpr double blindShare = 0.125;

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

/// Each vain trial of a greater γ makes the wait for the next so many times as long.
inline constexpr double trialBackOff = 2;

/// A march is given up after so many steps in a row at a pace of more than the second number to the run.
inline constexpr int mostCrawled = 1000;
inline constexpr double hopelessSteps = 1e9;

// ---- The march in slices ----

/// Slices are worth their two passes from so many steps each. Beyond the second number they gain little more, and the
/// errors of their steps add up. Between those, they are as long as a round's segments fit into so many bytes.
inline constexpr Index leastSliceSteps = 5;
inline constexpr Index mostSliceSteps = 32;
inline constexpr double roundBytes = 4e8;

/// The least and the highest order of a step, and the highest of a model that carries a slice's state.
inline constexpr Index leastLaneOrder = 3;
inline constexpr Index laneOrderCap = 32;
inline constexpr Index carryOrderCap = 64;

/// From this order on, a lane that misses alone takes its step in the plain march. Slices are given up if more than
/// this share of a round's steps do.
inline constexpr Index loneOrderCap = 16;
inline constexpr double mostLoneShare = 0.1;

/// A model cannot draw more than its order allows, so a step's error is looked for at so many even times for each.
inline constexpr Index evenTimesPerOrder = 2;

/// The errors of the first pass are found out where the slices meet, so it need not allow for their adding up. Its
/// estimates may be this many times what the state is allowed, unless currents are probed: a small one is allowed less.
inline constexpr double firstPassLeeway = 2;

/// Bases are stored in single precision while its rounding takes no more than this share of what a step is allowed.
inline constexpr double roundingShare = 0.2;

/// The order falls by one after a step that used no more than this share of what it was allowed, and by a stride
/// after one that used its square.
inline constexpr double easyMiss = 0.5;

/// The length of a step, in γ, is this many times the tolerance's number of digits, less one.
inline constexpr double gammasPerDigit = 2;

/// The γ that carries the states is the step's times a power of ladderRatio, near this share of a slice.
inline constexpr double carryGammaShare = 0.5;

/// Two slices may differ by this share of the tolerance where they meet. If they do by more, the round is run again
/// more strictly, so many times at most.
inline constexpr double junctionShare = 0.5;
inline constexpr int mostRepeats = 2;

/// What comes of that difference is followed by a model of this order, for so many γ. Further on it would take slow
/// modes for ramps.
inline constexpr Index echoOrder = 8;
inline constexpr double echoGammas = 20;

}  // namespace mexp::defaults
