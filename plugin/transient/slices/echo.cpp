#include "transient/slices/echo.hpp"

#include <algorithm>
#include <vector>

#include "support/times.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {

double echoOf(const Problem& problem, const ShiftedSystem& system, LaneModels& models,
              std::span<const Junction> junctions, const Vector& weights) {
    const Index order = defaults::echoOrder;
    for (LaneBlock* block : {&models.state, &models.values, &models.slopes}) {
        block->all().setZero();
    }
    for (Index lane = 0; lane < std::ssize(junctions); ++lane) {
        models.state.lane(lane) = junctions[lane].difference;
    }
    const Vector atRest = Vector::Zero(problem.probes());
    models.open(system, &atRest, std::ssize(junctions), Precision::single);
    models.grow(order);

    // Offsets that grow by half miss little of a first peak.
    constexpr double offsetGrowth = 1.5;
    std::vector<double> offsets{system.gamma()};
    while (offsetGrowth * offsets.back() < defaults::echoGammas * system.gamma()) {
        offsets.push_back(offsetGrowth * offsets.back());
    }
    LaneSums sums(models.probeBlocks(), std::ssize(offsets));
    for (Index lane = 0; lane < std::ssize(junctions); ++lane) {
        const auto model = models.truncation(lane, order);
        if (!model) {
            return never;
        }
        const auto beyondStop = std::ranges::upper_bound(offsets, problem.analysis->stop - junctions[lane].time);
        sums.set(lane, outputsAt(*model, 0, offsets, order + 2).leftCols(beyondStop - offsets.begin()));
    }
    PerLane peaks = PerLane::Zero();
    sums.inRuns(0, problem.probes(), [&](Index first, Index count, const LaneBlock& run) {
        for (Index k = 0; k < std::ssize(offsets); ++k) {
            linalg::kernels().ofLanes.raisePeaks(run.rows(k * count), count, &weights(first), peaks.data());
        }
    });
    return peaks.maxCoeff();
}

}  // namespace mexp
