#pragma once

// How the engine's values are written into a message. Both sides are of one release and one kind of processor, so
// plain structs travel as their bytes. The others are taken apart by structured bindings, which stop compiling when
// one gains a member.

#include <cereal/archives/binary.hpp>
#include <cereal/types/array.hpp>
#include <cereal/types/deque.hpp>
#include <cereal/types/optional.hpp>
#include <cereal/types/vector.hpp>
#include <sstream>

#include "mpi/message.hpp"
#include "steady/sweep_job.hpp"
#include "transient/crew.hpp"

namespace cereal {

template <class Type, class... Types>
concept OneOf = (std::same_as<Type, Types> || ...);

template <class Type>
concept Plain = OneOf<Type, mexp::Complex, mexp::Element, mexp::Switch, mexp::Probe, mexp::WeightedProbe,
                      mexp::HeldNode, mexp::Options, mexp::Plan, mexp::StateScale, mexp::OrderRange,
                      mexp::GrowthJob::Wish, mexp::ModalSystem::ToneGain>;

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
             watched, sums)
MEXP_MEMBERS(Spectrum::Mode, rate, gain, shape)
MEXP_MEMBERS(Spectrum::Cluster, rates, gains, shapes)
MEXP_MEMBERS(Spectrum, dimension, gamma, oscillating, aperiodic, clusters, algebraic)
MEXP_MEMBERS(ModalSystem::Cluster, row, rates, tones, toneGains)
MEXP_MEMBERS(ModalSystem::Input, drive, firstTone, firstRow, levels, slopes, sharesRows)
MEXP_MEMBERS(ModalSystem, rows, rates, clusters, inputs, toneRates, toneGains, outputs)
MEXP_MEMBERS(StartingPoint, solution, values, state, restValues, restSources)
MEXP_MEMBERS(ReducedModel::Truncation, order, spectrum, overshoot, readout)
MEXP_MEMBERS(ErrorEstimate::Reading, errors, finite, residualSmall, reached, endError, samples)
MEXP_MEMBERS(Window::Easing, until, pointResolution, shares)
MEXP_MEMBERS(GrowthJob::Grown, newReadout, fine, isExact, reading)
MEXP_MEMBERS(GrowthJob, side, gamma, resolution, easing, orders, known, wishes)
MEXP_MEMBERS(Arcs, points, times)
MEXP_MEMBERS(SearchJob, outputs, sieved, arcs, weights, extremes)
MEXP_MEMBERS(Position, time, state, values, isShown)
MEXP_MEMBERS(Segment, system, begin, end, endsAtBreakpoint, resolution, blind)
MEXP_MEMBERS(Slice, start, offsets, from, end, entry, exit, segments)
MEXP_MEMBERS(Findings, weights, reach, error, worstErrors, bases, orderSum, highestOrder, lastOrders,
             needsFullPrecision)
MEXP_MEMBERS(MarchJob::Result, hasPassed, loneSteps, findings, extremes, slices)
MEXP_MEMBERS(MarchJob, slices, groups, readsProbes, accumulation, until, mostLoneSteps, findings, extremes)
MEXP_MEMBERS(Criteria, margin, probes, state)
MEXP_MEMBERS(Remnant, time, state, sources)
MEXP_MEMBERS(CarryJob, remnants, groups, times, gamma, criteria, precision)
MEXP_MEMBERS(SweepJob::Result, answers, estimatedError, largestDimension, bases)
MEXP_MEMBERS(SweepJob, right, probedUnknowns, omegas)

#undef MEXP_MEMBERS

/// The names stay with ngspice.
template <class Archive>
void serialize(Archive& archive, mexp::Circuit& circuit) {
    auto& [unknownCount, elements, waveforms, unknownName, elementName, switches] = circuit;
    archive(unknownCount, elements, waveforms, switches);
}

/// The steps of slices are the only systems that travel, and their drives are straight lines.
template <class Archive>
void serialize(Archive& archive, mexp::Drive& drive) {
    auto& [signal, offset, slope] = drive;
    if (signal != nullptr) {
        throw std::logic_error("a signal cannot be sent to another rank");
    }
    archive(offset, slope);
}

template <class Archive>
void save(Archive& archive, const std::shared_ptr<const mexp::ModalSystem>& system) {
    archive(*system);
}

template <class Archive>
void load(Archive& archive, std::shared_ptr<const mexp::ModalSystem>& system) {
    auto loaded = std::make_shared<mexp::ModalSystem>();
    archive(*loaded);
    system = std::move(loaded);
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
