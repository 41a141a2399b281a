#pragma once

// How the engine's values are written into a message. Both sides are of one release and one kind of processor, so
// plain structs travel as their bytes. The others are taken apart by structured bindings, which stop compiling when
// one gains a member.

#include <cereal/archives/binary.hpp>
#include <cereal/types/array.hpp>
#include <cereal/types/optional.hpp>
#include <cereal/types/vector.hpp>
#include <sstream>

#include "mpi/message.hpp"
#include "steady/sweep_job.hpp"
#include "transient/run/workers.hpp"

namespace cereal {

template <class Type, class... Types>
concept OneOf = (std::same_as<Type, Types> || ...);

template <class Type>
concept Plain = OneOf<Type, mexp::Complex, mexp::Element, mexp::Switch, mexp::Probe, mexp::WeightedProbe,
                      mexp::HeldNode, mexp::Options, mexp::Leeway, mexp::Budgets, mexp::Shock, mexp::StateScale,
                      mexp::OrderRange, mexp::GrowthJob::Wish>;

template <class Archive, Plain Type>
void serialize(Archive& archive, Type& value) {
    static_assert(std::is_trivially_copyable_v<Type>);
    archive(binary_data(&value, sizeof value));
}

template <class Archive, class Scalar, int columnsAtCompileTime>
void serialize(Archive& archive, Eigen::Matrix<Scalar, Eigen::Dynamic, columnsAtCompileTime>& matrix) {
    Eigen::Index rows = matrix.rows();
    Eigen::Index columns = matrix.cols();
    archive(rows, columns);
    matrix.resize(rows, columns);
    archive(binary_data(matrix.data(), matrix.size() * sizeof(Scalar)));
}

// NOLINTBEGIN(bugprone-macro-parentheses): it declares the names
#define MEXP_MEMBERS(Type, ...)                           \
    template <class Archive>                              \
    void serialize(Archive& archive, mexp::Type& whole) { \
        auto& [__VA_ARGS__] = whole;                      \
        archive(__VA_ARGS__);                             \
    }
// NOLINTEND(bugprone-macro-parentheses)

MEXP_MEMBERS(Waveform, kind, parameters, points)
MEXP_MEMBERS(Analysis, begin, writeFrom, stop, step, plainGrid, start, heldNodes, initialSolution, extraTimes, probes,
             watched, sums, derivedCount)
MEXP_MEMBERS(Spectrum::Mode, rate, gain, shape)
MEXP_MEMBERS(Spectrum::Cluster, rates, gains, shapes)
MEXP_MEMBERS(Spectrum, dimension, gamma, oscillating, aperiodic, clusters, algebraic)
MEXP_MEMBERS(SlicePlan, count, comesFirst, step, grid, mostSteps, mostOrder, signPatterns, shocks)
MEXP_MEMBERS(Plan, strategy, gamma, wholeRunGamma, marchGamma, firstOrder, mostOrder, mostStepOrder, mostRelaxedOrder,
             mayStall, leeway, slices, budgets, isGammaFixed, span, breakpoints, ranks, threads, memory, cost)
MEXP_MEMBERS(StartingPoint, solution, values, state, restValues, restSources)
MEXP_MEMBERS(ReducedModel::Truncation, order, spectrum, overshoot, readout)
MEXP_MEMBERS(ErrorFindings, errors, finite, residualSmall, isSearched, reached, endError, samples)
MEXP_MEMBERS(GrowthJob::Grown, newReadout, fine, isExact, findings)
MEXP_MEMBERS(GrowthJob, side, gamma, resolution, isSearched, orders, known, wishes)
MEXP_MEMBERS(Parabolas, points, times)
MEXP_MEMBERS(SearchJob, outputs, screened, parabolas, weights, extremes)
MEXP_MEMBERS(Slice, begin, from, handOn, end, state, values)
MEXP_MEMBERS(Survey, lows, lowTimes, highs, highTimes, integrals, squareIntegrals, jumps, slowJumps, outerLows,
             outerHighs, signalResiduals, signalJumps, duration)
MEXP_MEMBERS(Cubics, begin, step, end, points, beginsAtBreakpoint)
MEXP_MEMBERS(PassJob::Result, states, endValues, survey, cubics)
MEXP_MEMBERS(PassJob, step, sources, wanted, slices, sortsJumps)
MEXP_MEMBERS(FreeResponse, time, state, sources)
MEXP_MEMBERS(CarryJob::Result, sums, hasConverged)
MEXP_MEMBERS(CarryJob, gamma, share, mostOrder, times, responses)
MEXP_MEMBERS(SweepJob::Result, answers, estimatedError, largestDimension, bases)
MEXP_MEMBERS(SweepJob, right, probedUnknowns, omegas)

#undef MEXP_MEMBERS

/// The names stay with ngspice.
template <class Archive>
void serialize(Archive& archive, mexp::Circuit& circuit) {
    auto& [unknownCount, elements, waveforms, unknownName, elementName, switches] = circuit;
    archive(unknownCount, elements, waveforms, switches);
}

}  // namespace cereal

namespace mexp::mpi {

template <class... Values>
[[nodiscard]] std::string pack(const Values&... values) {
    std::ostringstream stream;
    cereal::BinaryOutputArchive{stream}(values...);
    return std::move(stream).str();
}

/// Throws std::bad_alloc if the body was not kept.
template <class... Values>
void unpack(Message message, Values&... values) {
    if (message.body.size() < message.header.size) {
        throw std::bad_alloc();
    }
    std::istringstream stream(std::move(message.body));
    cereal::BinaryInputArchive{stream}(values...);
}

}  // namespace mexp::mpi
