#include "transient/slices/lane_output.hpp"

#include <algorithm>

#include "linalg/dense.hpp"
#include "transient/error/resolution.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

constexpr Index arcsAtOnce = 128;

/// Eased envelopes pass over the near times, where the models are least right, unless a probe moves by reltol in them.
PerLane blindTimes(const Problem& problem, const LaneModels& models, std::span<const Segment> lanes,
                   const ErrorWeights& weights) {
    std::vector<Matrix> moves(lanes.size());
    PerLane shortest = PerLane::Zero();
    PerLane longest = PerLane::Zero();
    Index count = 0;
    for (Index k = 0; k < std::ssize(lanes); ++k) {
        const Segment& lane = lanes[k];
        shortest(k) = jumpResolution(problem, lane.end);
        if (lane.system && weights.isEased()) {
            const std::vector<double> times = nearTimes(problem, lane.begin, lane.resolution);
            const Matrix values = outputsAt(*lane.system, lane.begin, times, lane.system->outputs.rows());
            moves[k] = values.leftCols(values.cols() - 1).colwise() - values.col(values.cols() - 1);
            longest(k) = times.back() - lane.begin;
            count = std::max(count, moves[k].cols());
        }
    }
    if (count == 0) {
        return shortest;
    }
    LaneSums sums(models.probeBlocks(), count);
    for (Index k = 0; k < std::ssize(lanes); ++k) {
        sums.set(k, moves[k]);
    }
    const Vector near = weights.nearWeights();
    PerLane moved = PerLane::Zero();
    sums.inRuns(problem.written(), problem.probes(), [&](Index first, Index rows, const LaneBlock& run) {
        for (Index k = 0; k < count; ++k) {
            linalg::kernels().ofLanes.raisePeaks(run.rows(k * rows), rows, &near(first - problem.written()),
                                                 moved.data());
        }
    });
    return (moved < 1).select(longest.max(shortest), shortest);
}

}  // namespace

std::vector<double> nearTimes(const Problem& problem, double begin, double resolution) {
    const double last = defaults::blindShare * resolution;
    std::vector<double> times;
    for (double offset = jumpResolution(problem, begin + resolution); offset * defaults::offsetRatio < last;
         offset *= defaults::offsetRatio * defaults::offsetRatio) {
        times.push_back(begin + offset);
    }
    times.push_back(begin + last);
    return times;
}

void includeLanes(const LaneBlock& values, std::span<const Index> lanes, ErrorWeights& weights) {
    if (lanes.empty()) {
        return;
    }
    Matrix range(values.size(), 2);
    const bool all = std::ssize(lanes) == laneCount;
    for (Index probe = 0; probe < values.size(); ++probe) {
        PerLane own = values.all().col(probe);
        for (Index k = 0; !all && k < laneCount; ++k) {
            own(k) = values.from(probe)[lanes[std::min(k, std::ssize(lanes) - 1)]];
        }
        range(probe, 0) = own.minCoeff();
        range(probe, 1) = own.maxCoeff();
    }
    weights.include(range);
    weights.includeTerms(range.col(1).cwiseMax(-range.col(0)));
}

std::vector<Segment> withProbes(const LaneModels& models, std::span<const Segment> lanes, Index probes,
                                OutputPool& pool) {
    constexpr Index probesPerRun = 192;
    const std::vector<LaneRows> blocks = models.probeBlocks();
    std::vector<Segment> segments(lanes.begin(), lanes.end());
    std::vector<std::pair<Index, Matrix*>> targets;
    for (Index lane = 0; lane < std::ssize(lanes); ++lane) {
        if (lanes[lane].system) {
            std::shared_ptr<ModalSystem> system = pool.copy(*lanes[lane].system, probes);
            targets.emplace_back(lane, &system->outputs);
            segments[lane].system = std::move(system);
        }
    }
    Matrix readout(probesPerRun, std::ssize(blocks));
    for (Index first = 0; first < probes; first += probesPerRun) {
        const Index count = std::min(probesPerRun, probes - first);
        for (const auto& [lane, outputs] : targets) {
            const Matrix& coordinates = lanes[lane].system->outputs;
            for (Index k = 0; k < coordinates.rows(); ++k) {
                copyLane(rowsFrom(blocks[k], first), lane, readout.col(k).head(count));
            }
            multiply(readout.topLeftCorner(count, coordinates.rows()), coordinates, outputs->middleRows(first, count));
        }
    }
    return segments;
}

void watchLanes(const Problem& problem, const LaneModels& models, std::span<const Segment> lanes, double until,
                const ErrorWeights& errorWeights, Extremes& extremes) {
    const Vector weights = errorWeights.watchedWeights();
    std::vector<LaneRows> blocks = models.probeBlocks();
    LaneArray leverages(laneCount, std::ssize(blocks));
    for (Index k = 0; k < leverages.cols(); ++k) {
        blocks[k] = rowsFrom(blocks[k], problem.written());
        leverages.col(k) = lanePeaks(blocks[k], weights);
    }
    const PerLane blind = blindTimes(problem, models, lanes, errorWeights);
    std::vector<std::unique_ptr<ArcSampler>> samplers(lanes.size());
    for (Index lane = 0; lane < std::ssize(lanes); ++lane) {
        if (lanes[lane].system) {
            // The sampler bounds each coordinate by itself, and a probe is their sum.
            const Index count = lanes[lane].system->outputs.rows();
            const Vector own = static_cast<double>(count) * leverages.row(lane).head(count);
            Segment segment = lanes[lane];
            segment.blind = blind(lane);
            samplers[lane] = std::make_unique<ArcSampler>(problem, std::move(segment), own);
        }
    }
    while (true) {
        std::vector<Arcs> arcs(lanes.size());
        for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
            const double end = std::min(until, lanes[lane].end);
            if (samplers[lane] && withinRounding(samplers[lane]->time()) < end) {
                arcs[lane] = samplers[lane]->next(end, arcsAtOnce);
                arcs[lane].points = lanes[lane].system->outputs.lazyProduct(arcs[lane].points).eval();
            }
        }
        if (std::ranges::all_of(arcs, [](const Arcs& own) { return own.times.empty(); })) {
            return;
        }
        extremes.take(blocks, arcs, leverages, weights);
    }
}

void watchSegment(const Problem& problem, const Segment& segment, double until, const ErrorWeights& errorWeights,
                  Extremes& extremes) {
    const Vector weights = errorWeights.watchedWeights();
    const double end = std::min(until, segment.end);
    for (ArcSampler sampler(problem, segment, weights); withinRounding(sampler.time()) < end;) {
        extremes.take(segment.system->outputs.bottomRows(problem.watched()), sampler.next(end, arcsAtOnce), weights);
    }
}

}  // namespace mexp
