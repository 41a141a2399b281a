#include "system/shifted_system.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "support/scatter.hpp"
#include "support/threads.hpp"
#include "system/refinement.hpp"

namespace mexp {

namespace {

/// Up to this many unknowns a second pass costs nothing that a user would notice, so every solve is refined.
constexpr Index alwaysRefined = 200;

/// Refinement cannot be asked for more than this.
constexpr double attainableError = 1e-13;

/// The share of the tolerance that rounding in the solves may take.
constexpr double roundingBudget = 0.1;

using Entry = SparseMatrix::InnerIterator;

SparseMatrix shift(const Equations& equations, double gamma) {
    return equations.capacitance + gamma * equations.conductance;
}

template <int width>
using Lanes = Eigen::Array<double, width, 1>;

/// targets[lane][k] = scale(k) * column k of `forms` times that lane of `block`. `forms` must be compressed.
template <int width, class Scale>
void gather(const SparseMatrix& forms, Index count, const RightSides& block, std::span<double* const> targets,
            const Scale& scale) {
    constexpr Index costPerForm = 8;
    const int* starts = forms.outerIndexPtr();
    const int* rows = forms.innerIndexPtr();
    const double* weights = forms.valuePtr();
    Team::divide(count, Team::shares(count, costPerForm),
                 [&, data = block.data()](int /*share*/, Index begin, Index end) {
                     std::array<double*, width> to{};
                     std::ranges::copy(targets, to.begin());
                     const std::size_t lanes = width == 1 ? 1 : targets.size();
                     for (Index k = begin, entry = starts[begin]; k < end; ++k) {
                         Lanes<width> sum = Lanes<width>::Zero();
                         for (const Index last = starts[k + 1]; entry < last; ++entry) {
                             sum += weights[entry] * Lanes<width>::Map(data + Index{rows[entry]} * width);
                         }
                         sum *= scale(k);
                         for (std::size_t lane = 0; lane < lanes; ++lane) {
                             to[lane][k] = sum(static_cast<Index>(lane));
                         }
                     }
                 });
}

}  // namespace

ShiftedSystem::ShiftedSystem(const Problem& problem, double gamma, std::atomic<std::uint64_t>& solves)
    : problem_(problem),
      gamma_(gamma),
      factors_(factorize(shift(problem.equations, gamma), problem)),
      solves_(&solves) {
    audit();
}

/// Calls add(row, factor, factor) for each term that the sources put on the right side.
template <class Add>
void ShiftedSystem::addRightSide(const Solve& solve, Side side, const Add& add) const {
    for (Index row = 0; row < solve.injected.size(); ++row) {
        add(row, gamma_, solve.injected(row));
    }
    for (SourceWeights::InnerIterator weight(solve.sources); weight; ++weight) {
        if (side == Side::plain) {
            for (Entry entry(problem_.sources, weight.index()); entry; ++entry) {
                add(entry.row(), entry.value(), gamma_ * weight.value());
            }
            continue;
        }
        for (Entry entry(problem_.readout.fromUnknowns, weight.index()); entry; ++entry) {
            add(entry.row(), entry.value(), weight.value());
        }
    }
}

/// The terms that do not pass through the factors. A capacitor's current comes from w' = (image - state) / γ.
void ShiftedSystem::readRest(Solve& solve, Side side) const {
    const Readout& readout = problem_.readout;
    if (side == Side::transposed) {
        for (SourceWeights::InnerIterator weight(solve.sources); weight; ++weight) {
            for (Entry source(readout.fromSources, weight.index()); source; ++source) {
                if (source.row() < problem_.signals()) {
                    solve.values(source.row()) += source.value() * weight.value();
                }
            }
        }
        return;
    }
    if (readout.fromStateSlopes.nonZeros() > 0) {
        solve.values += readout.fromStateSlopes.transpose() * changeOf(solve) / gamma_;
    }
    if (readout.fromSources.nonZeros() > 0 && solve.sources.nonZeros() > 0) {
        solve.values += readout.fromSources.transpose() * Vector(solve.sources);
    }
}

template <int width>
void ShiftedSystem::applyBlock(std::span<Solve> solves, Side side, Workspace& workspace) const {
    const Equations& equations = problem_.equations;
    const bool plain = side == Side::plain;
    RightSides& block = workspace.block;
    block.setZero(problem_.unknowns(), width);
    std::array<const double*, width> states{};
    std::array<double*, width> images{};
    std::array<double*, width> values{};
    for (std::size_t lane = 0; lane < solves.size(); ++lane) {
        Solve& solve = solves[lane];
        solve.image.resize(problem_.states());
        solve.values.resize(!solve.wantsValues ? 0 : plain ? problem_.probes() : problem_.signals());
        states[lane] = solve.state != nullptr ? solve.state->data() : nullptr;
        images[lane] = solve.image.data();
        values[lane] = solve.values.data();
        addRightSide(solve, side,
                     [&](Index row, double a, double b) { block(row, static_cast<Index>(lane)) += a * b; });
    }
    for (Index state = 0; state < problem_.states(); ++state) {
        Lanes<width> lanes;
        for (int lane = 0; lane < width; ++lane) {
            lanes(lane) = states[lane] != nullptr ? states[lane][state] : 0;
        }
        lanes *= plain ? equations.sign(state) : 1;
        for (Entry entry(equations.capacitanceFactor, state); entry; ++entry) {
            Lanes<width>::Map(block.data() + entry.row() * width) += entry.value() * lanes;
        }
    }
    factors_.solve(block, workspace.scratch, side);
    *solves_ += solves.size();
    for (int pass = 0; pass < refinements_; ++pass) {
        block += correction(solves, side, workspace);
    }
    gather<width>(equations.capacitanceFactor, problem_.states(), block, {images.data(), solves.size()},
                  [&](Index state) { return plain ? 1 : equations.sign(state); });
    gather<width>(plain ? problem_.readout.fromUnknowns : problem_.sources, solves.front().values.size(), block,
                  {values.data(), solves.size()}, [&](Index /*k*/) { return plain ? 1 : gamma_; });
    for (Solve& solve : solves) {
        if (solve.wantsValues) {
            readRest(solve, side);
        }
    }
}

void ShiftedSystem::apply(std::span<Solve> solves, Side side, Workspace& workspace) const {
    static_assert(Factorization::widestBlock <= 8);
    if (solves.size() == 1) {
        applyBlock<1>(solves, side, workspace);
    } else if (solves.size() == 2) {
        applyBlock<2>(solves, side, workspace);
    } else if (solves.size() <= 4) {
        applyBlock<4>(solves, side, workspace);
    } else {
        applyBlock<8>(solves, side, workspace);
    }
}

void ShiftedSystem::applyAll(std::span<Solve> solves, Side side, std::span<Workspace> workspaces) const {
    const auto workers = static_cast<int>(problem_.unknowns() >= threadedUnknowns ? workspaces.size() : 1);
    inRuns(
        std::ssize(solves), Factorization::widestBlock, workers, *problem_.interruption,
        [&](int worker, Index first, Index count) { apply(solves.subspan(first, count), side, workspaces[worker]); });
}

/// One step of iterative refinement for the solutions in the workspace.
/// The capacitors' part of the residual is F J (state - F^T x). Whatever rounding that gap holds amounts to a change of
/// the state in its last digit. So the gap and the correction give image - state in full, even for a farad at 1 ps.
RightSides ShiftedSystem::correction(std::span<Solve> solves, Side side, Workspace& workspace) const {
    const Equations& equations = problem_.equations;
    const Index unknowns = problem_.unknowns();
    const bool plain = side == Side::plain;
    RightSides residuals = RightSides::Zero(unknowns, workspace.block.cols());
    WideVector solution(unknowns + 1);
    WideVector residual;
    for (Index lane = 0; lane < std::ssize(solves); ++lane) {
        Solve& solve = solves[lane];
        std::ranges::copy(workspace.block.col(lane), solution.begin() + 1);
        residual.assign(unknowns + 1, 0);
        const auto add = [&](Index row, long double a, long double b) { residual[row + 1] += a * b; };
        addRightSide(solve, side, add);
        solve.change.resize(problem_.states());
        for (Index state = 0; state < problem_.states(); ++state) {
            long double image = 0;
            for (Entry entry(equations.capacitanceFactor, state); entry; ++entry) {
                image += entry.value() * solution[entry.row() + 1];
            }
            const long double gap =
                (solve.state != nullptr ? (*solve.state)(state) : 0) - (plain ? 1 : equations.sign(state)) * image;
            solve.change(state) = -static_cast<double>(gap);
            for (Entry entry(equations.capacitanceFactor, state); entry; ++entry) {
                add(entry.row(), entry.value(), (plain ? equations.sign(state) : 1) * gap);
            }
        }
        subtractConductances(*problem_.circuit, gamma_, side, solution, residual);
        for (Index row = 0; row < unknowns; ++row) {
            residuals(row, lane) = static_cast<double>(residual[row + 1]);
        }
    }
    factors_.solve(residuals, workspace.scratch, side);
    *solves_ += solves.size();
    for (Index lane = 0; lane < std::ssize(solves); ++lane) {
        const Vector moved = equations.capacitanceFactor.transpose() * residuals.col(lane);
        solves[lane].change += plain ? moved : Vector(moved.cwiseProduct(equations.sign));
    }
    return residuals;
}

/// Finds how many steps of refinement a solve needs. An error δ in S moves a slow mode's rate by δ / γ, and so the
/// waveforms by δ span / γ. The trial state has about a volt on every capacitor and across every inductor.
void ShiftedSystem::audit() {
    const Problem& problem = problem_;
    Vector state(problem.states());
    for (Index k = 0; k < state.size(); ++k) {
        const double amps = problem.ampsPerState(k);
        const double perUnit = problem.voltsPerState(k) + amps;
        const double size = perUnit > 0 ? std::min(1 / perUnit, amps > 0 ? gamma_ * amps : 1 / perUnit) : 0;
        state(k) = size * (0.5 + scattered(k));
    }
    std::array<Solve, 1> trial{};
    trial[0].state = &state;
    if (state.size() == 0) {
        trial[0].sources = Vector::Ones(problem.signals() + 1).sparseView();
    }
    Workspace workspace;
    apply(trial, Side::plain, workspace);
    const double allowed =
        std::max(roundingBudget * problem.options.tolerance * std::min(1.0, gamma_ / problem.span()), attainableError);
    const double energy = std::max(state.norm(), trial[0].image.norm());
    const Refinement refinement = refine(
        problem, workspace.block, 1, [&] { return correction(trial, Side::plain, workspace); },
        [&](double change, const RightSides& last) {
            const double moved = (problem.equations.capacitanceFactor.transpose() * last.col(0)).norm();
            const bool keepsState = moved <= allowed * energy;
            unrefinedShare_ = std::max(unrefinedShare_, keepsState ? 0 : moved / energy);
            return change <= allowed && keepsState;
        });
    uncertain_ = refinement.settled ? 0 : static_cast<int>(refinement.worstRow) + 1;
    const int needed = refinement.passes - 1;
    // Unrefined, a capacitor's current holds the rounding of c / γ times its voltage.
    const double farads = problem.readout.fromStateSlopes.coeffs().abs2().sum();
    const bool cancels = farads / gamma_ * std::numeric_limits<double>::epsilon() > problem.options.abstol;
    refinements_ = needed + (needed > 0 || cancels || problem.unknowns() <= alwaysRefined ? 1 : 0);
}

}  // namespace mexp
