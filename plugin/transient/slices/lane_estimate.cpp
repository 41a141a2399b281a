#include "transient/slices/lane_estimate.hpp"

#include <algorithm>

#include "support/times.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// A StateScale for each lane, taken in a run of entries at a time.
class LaneScales {
public:
    void take(const Problem& problem, Index first, Index count, const double* run) {
        const linalg::LaneKernels& kernels = linalg::kernels().ofLanes;
        kernels.addDots(&run, 1, 0, count, run, squares_.data());
        kernels.raisePeaks(run, count, &problem.voltsPerState(first), volts_.data());
        kernels.raisePeaks(run, count, &problem.ampsPerState(first), amps_.data());
    }

    [[nodiscard]] StateScale of(Index lane) const { return {std::sqrt(squares_(lane)), volts_(lane), amps_(lane)}; }

private:
    PerLane squares_ = PerLane::Zero();
    PerLane volts_ = PerLane::Zero();
    PerLane amps_ = PerLane::Zero();
};

Index countFrom(const std::vector<double>& times, double from) {
    return std::max<Index>(1, times.end() - std::ranges::lower_bound(times, from));
}

}  // namespace

Index laneStride(Index order) {
    return std::min(order - 1, std::max(defaults::leastStride, order / defaults::ordersPerStride));
}

LaneEstimate::LaneEstimate(const Problem& problem)
    : endState(problem.states()), endValues(problem.probes()), probeErrors(problem.probes()), problem_(&problem) {}

void LaneEstimate::sample(LaneModels& models, std::span<const LaneTimes> lanes) {
    const Index order = models.order();
    samples_ = {};
    for (Index lane = 0; lane < std::ssize(lanes); ++lane) {
        const LaneTimes& own = lanes[lane];
        if (own.times.empty()) {
            continue;
        }
        Samples& samples = samples_[lane];
        const auto fine = models.truncation(lane, order);
        const auto coarse = models.isExact(lane) ? fine : models.truncation(lane, order - laneStride(order));
        if (fine && coarse) {
            samples.fine = outputsAt(*fine, own.begin, own.times, order + 2);
            samples.error = samples.fine - outputsAt(*coarse, own.begin, own.times, order + 2);
            samples.stateTimes = countFrom(own.times, own.stateFrom);
            const Index counted = countFrom(own.times, own.probesFrom);
            const Index strict = std::min(counted, std::ssize(own.times) - own.easedTimes);
            const Index written = std::min(counted, std::ssize(own.times) - own.unwrittenTimes);
            samples.probeTimes = {strict, written - strict, counted - written};
        }
        if (!fine || !coarse || !std::isfinite(samples.error.squaredNorm())) {
            samples = {{}, {}, 0, {}, false};
        }
    }
}

void LaneEstimate::lookAtStates(const LaneModels& models) {
    LaneSums sums(models.stateBlocks(), 2);
    for (Index lane = 0; lane < laneCount; ++lane) {
        const Samples& samples = samples_[lane];
        if (samples.stateTimes == 0) {
            sums.set(lane, Vector::Ones(1));
            continue;
        }
        const Matrix errors = models.stateWeights(lane, samples.error.rightCols(samples.stateTimes));
        Index worst = 0;
        models.normsOf(lane, errors).maxCoeff(&worst);
        sums.set(lane, models.stateWeights(lane, samples.fine.rightCols(1)));
        sums.set(lane, errors.col(worst), 1);
    }
    LaneScales ofStates;
    LaneScales ofErrors;
    sums.inRuns(0, problem_->states(), [&](Index first, Index count, const auto& run) {
        std::copy_n(run.data(), count * laneCount, endState.from(first));
        ofStates.take(*problem_, first, count, run.data());
        ofErrors.take(*problem_, first, count, run.data() + count * laneCount);
    });
    reached = {};
    for (Index lane = 0; lane < laneCount; ++lane) {
        const bool isFinite = samples_[lane].isFinite && std::isfinite(ofStates.of(lane).energy);
        stateErrors[lane] = isFinite ? ofErrors.of(lane) : StateScale{.energy = never};
        raise(reached, isFinite && samples_[lane].stateTimes > 0 ? ofStates.of(lane) : StateScale{});
    }
}

void LaneEstimate::lookAtProbes(const LaneModels& models, const PerLane& accumulations, const Vector& easedShares) {
    // The first sum is the end's values. The errors at each kind of time follow, from these sums on.
    std::array<Index, 4> firstSums{1};
    for (std::size_t kind = 0; kind < 3; ++kind) {
        const auto count = [&](const Samples& samples) { return samples.probeTimes.at(kind); };
        firstSums.at(kind + 1) = firstSums.at(kind) + count(*std::ranges::max_element(samples_, {}, count));
    }
    LaneSums sums(models.probeBlocks(), firstSums[3]);
    for (Index lane = 0; lane < laneCount; ++lane) {
        if (const Samples& samples = samples_[lane]; samples.probeTimes[0] > 0) {
            Matrix errors = samples.error;
            errors.rightCols(1) *= accumulations(lane);
            sums.set(lane, samples.fine.rightCols(1));
            Index column = errors.cols();
            for (std::size_t kind = 0; kind < 3; ++kind) {
                column -= samples.probeTimes.at(kind);
                sums.set(lane, errors.middleCols(column, samples.probeTimes.at(kind)), firstSums.at(kind));
            }
        }
    }
    const auto largest = [&](const auto& run, Index count, Index from, Index end, double* to) {
        linalg::kernels().ofLanes.largest(run.data() + from * count * laneCount, end - from, count, to);
    };
    const Index written = problem_->written();
    sums.inRuns(0, written, [&](Index first, Index count, const auto& run) {
        std::copy_n(run.data(), count * laneCount, endValues.from(first));
        largest(run, count, 1, firstSums[2], probeErrors.from(first));
    });
    LaneBlock eased(LaneSums::runLength);
    sums.inRuns(written, problem_->probes(), [&](Index first, Index count, const auto& run) {
        std::copy_n(run.data(), count * laneCount, endValues.from(first));
        largest(run, count, 1, firstSums[1], probeErrors.from(first));
        largest(run, count, firstSums[1], firstSums[3], eased.from(0));
        for (Index k = 0; k < count; ++k) {
            auto errors = probeErrors.all().col(first + k);
            errors = errors.max(easedShares(first - written + k) * eased.all().col(k));
        }
    });
}

}  // namespace mexp
