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

/// vntol and abstol loosen the tolerance of a state's energy too, but by no more than this share.
inline constexpr double largestAbsoluteShare = 1e-3;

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
inline constexpr double nearBreakpointMargin = 3;

/// Errors are sampled after the first, the sharpest and the last so many breakpoints, at offsets that grow by this
/// factor, and at a number of times between the last two that are spread over the window.
inline constexpr Index breakpointsOfEachKind = 4;
inline constexpr double offsetRatio = 2;
inline constexpr double leastEvenTimes = 4;
inline constexpr double mostEvenTimes = 48;

/// The ringing that both truncations miss is up to this many times their states' difference times a probe's gain, which
/// counts as no more than the second number times that of the latest vectors. Both come from `fuzz_decks.py --meshes`.
inline constexpr double missedRingingGain = 20;
inline constexpr double lateGainRatio = 2;

/// Ringing is looked for from this share of γ after a breakpoint on, and a jump's within so many of its resolutions.
inline constexpr double ringingFromShare = 0.25;
inline constexpr double jumpResolutions = 64;

/// Before a window is accepted, so many probes of each model are compared behind all its breakpoints, and the others
/// behind those at which these are worst.
inline constexpr Index searchedProbes = 8;

// ---- Order control ----

/// The first orders at which an error is estimated.
inline constexpr Index wholeRunFirstOrder = 8;
inline constexpr Index stepFirstOrder = 4;

/// An order grows by a quarter, but by two vectors at least, and by three from wholeRunFirstOrder on.
inline constexpr Index ordersPerStride = 4;
inline constexpr Index leastStride = 2;

/// From this order on, taking H apart costs more than the solves of a small circuit. It then gets threads, and a model
/// whose residual is still large doubles its order, or grows by up to this factor if that makes it exact.
inline constexpr Index largeOrder = 21;
inline constexpr Index longestLeap = 8;

/// Circuits with no more states than these are solved exactly: their bases grow until they are invariant.
inline constexpr Index exactPassiveStates = 48;
inline constexpr Index exactActiveStates = 120;

/// The highest order for a whole run lies between these. The second takes about a second to take apart.
inline constexpr Index leastOrderCap = 64;
inline constexpr Index greatestOrderCap = 400;

/// The highest order for a step, and the least that the memory must allow. Under a relaxed tolerance it is
/// doubled, as the error then falls only slowly, and would not fall at a smaller γ.
inline constexpr Index stepOrderCap = 48;
inline constexpr Index leastStepOrderCap = 12;

// ---- Relaxing the tolerance ----

/// A growth of the models that leaves more than this share of the error has stalled. A wave, once it converges, does so
/// faster.
inline constexpr double stalledShare = 0.1;

/// A model for the whole run that misses only currents or envelopes at this order will go on missing them.
inline constexpr Index plateauOrder = 96;

/// A relaxed tolerance rises by this factor at a time.
inline constexpr double relaxingRatio = 10;

/// Behind switches it may go on to so many reltol, by this factor at a time, and to less than the last number times
/// the first. The state is then held to this share of that.
inline constexpr double firstSkipping = 2;
inline constexpr double skippingRatio = 4;
inline constexpr double mostSkipping = 40;
inline constexpr double skippingStateShare = 0.1;

/// Under a relaxed tolerance, envelopes pass over this share of the resolution after each breakpoint.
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

/// A model for the whole run that misses by less than this factor at its cap is tried once more, a rung lower.
inline constexpr double nearMiss = 100;

/// Behind a jump, exact models keep the tolerance for modes up to about 1e9 times faster than γ. Beyond this they are
/// made again at a smaller γ. It must exceed 1 / sqrt(timeResolution), which that γ can leave.
inline constexpr double fastestExactMode = 1e7;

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

// ---- What a run may cost ----

/// In nanoseconds. So much work is not noticed beside reading the deck, and is always spent on mexp_tol. Up to the
/// second a run is short, and its user would rather wait than be warned.
inline constexpr double briefWork = 4e7;
inline constexpr double shortWork = 5e8;

/// To reach reltol, a run may take this long, or so many times what the baseline would if it stopped at every
/// breakpoint. ngspice's trap takes 15 to 20 times that.
inline constexpr double patientWork = 2e9;
inline constexpr double ceilingBaselines = 4;

/// On a low-loss line the fixed step is off by a percent, where a march meets mexp_tol in 15 to 40 baselines.
inline constexpr double waveBaselines = 64;

/// An estimate of the fixed step is up to this many times its error. A smaller miss of reltol is seldom one, and gets
/// no more than this share of the baseline's time, as does a warning that only a rough gain could spare.
inline constexpr double overestimate = 4;
inline constexpr double fairBaselineShare = 0.5;

/// A march is judged by its pace once it has spent this share of what it may.
inline constexpr double marchTrialShare = 0.125;

/// Models that the planner prefers get this share of a short run at least. The fixed step seldom needs only one try.
inline constexpr double firstTrialShare = 0.4;

/// A strategy that is asked again may spend so many times as much.
inline constexpr double allowanceGrowth = 4;

/// Behind switches, a march that may not warn is given up at so many solves for each TSTEP.
inline constexpr double mostSolvesPerStep = 500;

// ---- The fixed step ----

/// H / γ. The step is L-stable up to 4.471, and the more accurate the nearer to that.
inline constexpr double gammasPerStep = 4.47;

/// The first step is half a typical edge of the sources at this tolerance, and goes with its cube root.
inline constexpr double halfEdgeTolerance = 1e-3;

/// It is no more than this share of that edge, or the first pass would blur them: on a grid, and off any.
inline constexpr double mostEdgeShare = 0.25;
inline constexpr double mostRoughEdgeShare = 0.7;

/// With breakpoints inside the steps, the first aims no higher than this share of reltol.
inline constexpr double roughAim = 0.3;

/// What halving the step divides the error by: where the solution is smooth, and where breakpoints fall within steps.
/// Below the third, more work has stopped paying, and below the fourth it is in vain.
inline constexpr double smoothGain = 8;
inline constexpr double roughGain = 2;
inline constexpr double payingGain = 4;
inline constexpr double leastGain = 1.5;

/// A step is halved or doubled no more than so many times at once.
inline constexpr int mostHalvings = 3;

/// After a batch has been repeated, its step is kept for a number of batches that doubles up to this.
inline constexpr int longestWait = 16;

/// The longest slice. An error of phase that builds up and dies within one would be seen by neither of its ends, and
/// stays below its jumps only if it has so few steps.
inline constexpr Index mostSliceSteps = 200;

/// The written probes of a batch may take so many bytes.
inline constexpr double batchBytes = 1.2e9;

/// The fewest steps of a batch. Up to the second number, models would take longer than a first pass in turn.
inline constexpr Index leastBatchSteps = 32;
inline constexpr Index mostStepsInTurn = 80;

/// After a shock, each span ends so many times as far from it as the one before. Each may spend this share of what the
/// run may, divided among its shocks. With more shocks than the last number, the steps pass over them.
inline constexpr double gradingRatio = 64;
inline constexpr double gradedShare = 1.0 / 4;
inline constexpr double mostShocks = 256;

/// So many steps lead from a jump to the point behind it, which lies at this share of its resolution.
inline constexpr Index jumpSteps = 8;
inline constexpr double jumpShare = 1.0 / 32;

/// A slice begins so many steps early. The errors of the starts are then looked for in steps of twice the length: so
/// many in each slice, and so many in all.
inline constexpr int overlapSteps = 2;
inline constexpr Index errorSteps = 4;
inline constexpr Index allErrorSteps = 64;

/// The error within a step is up to this many times the greater of the jumps at its ends; at written points, with
/// corners anywhere in the step, up to the second.
inline constexpr double jumpMargin = 2;
inline constexpr double roughJumpMargin = 3.5;

/// A corner within a step puts a distant node off by up to 0.07 of the cube's term in that node's cubics. The terms of
/// a pulse's corners can cancel where their errors add, so that counts twice.
inline constexpr double mistimedShare = 0.14;

/// A mode that has died by this share of a step is quiet in the rest of it. An edge as short as that is a jump itself.
inline constexpr double quietShare = 0.125;

/// In that rest a mode is off by up to 2.3 times what its cubic misses of the fifth mean, and several by more. That
/// miss counts as a jump of so many times its size.
inline constexpr double tailMargin = 1.5;

/// However small that is, this share of a jump counts where the step before has left it.
inline constexpr double endShare = 0.6;

/// Right behind a breakpoint a straight line has hardly left the cubic, and such a mode may have this share of its
/// limit.
inline constexpr double lineShare = 0.4;

/// The ringing that is too fast for the step is found from a model of this order, which follows a wave across a mesh.
/// What is left of it after half a period counts so many times; a mode that dies sooner shows in the jumps.
inline constexpr Index ringingOrder = 32;
inline constexpr double ringingMargin = 3;

/// A mode that turns by less than this in a step loses less in a slice than its jumps show.
inline constexpr double leastRingingTurn = 0.25;

/// Up to this turn, a step's cubic errs on a mode all along. If the mode stands alone, as one with so small a residual
/// does, the jump can be at a zero of that error.
inline constexpr double mostRoundedTurn = 8;
inline constexpr double loneModeResidual = 0.015;

/// The first pass's error is more than its difference from the second, by this factor if halving gains only 2.
inline constexpr double builtUpMargin = 2;

/// A current shows the fastest modes more than a voltage does, and all its estimates count so many times.
inline constexpr double currentMargin = 1.5;

/// In a resonance that outlasts the slices, that difference can be as little as a fifth of the error.
inline constexpr double lastingMargin = 4;

/// The γ that carries the states is that of a step of about so many slices.
inline constexpr double carryStepSlices = 0.5;

/// The states are carried to this share of the tolerance, and their errors to this share of themselves, by models of
/// up to this order.
inline constexpr double carryMargin = 0.1;
inline constexpr double errorCarryShare = 0.1;
inline constexpr Index carryOrderCap = 48;

}  // namespace mexp::defaults
