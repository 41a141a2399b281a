#pragma once

#include <array>
#include <functional>
#include <optional>
#include <utility>

#include "transient/control/criteria.hpp"
#include "transient/envelope/extremes.hpp"
#include "transient/plan/planner.hpp"
#include "transient/slices/lane_estimate.hpp"
#include "transient/slices/output_pool.hpp"
#include "transient/slices/slice.hpp"

namespace mexp {

/// What the slices of a run have found out about it.
struct Findings {
    ErrorWeights weights;
    StateScale reach;
    double error = 0;         ///< The largest estimate at a probe, in tolerances.
    Vector worstErrors = {};  ///< The same for each probe, unweighted. Empty unless swings were forecast.
    std::uint64_t bases = 0;
    std::uint64_t orderSum = 0;
    Index highestOrder = 0;
    std::array<Index, 2> lastOrders{};  ///< Of the pass from rest and of that for the probes.
    bool needsFullPrecision = false;

    /// Takes the greater of each, and the sums of the counts.
    void include(const Findings& other);
};

/// What a pass through some slices is for.
struct Pass {
    const Vector* restValues = nullptr;  ///< Null if only the end states are wanted.
    double accumulation = 1;     ///< What the error that a step ends with counts for, if it ends at a breakpoint.
    OutputPool* pool = nullptr;  ///< For the segments, if there are probes.
    double until = never;        ///< It goes no further.
};

/// Marches through up to eight slices side by side, one in each lane. Their steps have one order.
class LaneMarch {
public:
    /// All but the last two must outlive it. It takes the slices' start states from them. Extremes are kept if there
    /// are some to start from.
    LaneMarch(const Problem& problem, const Plan& plan, LaneModels& models, std::span<Slice> slices, const Pass& pass,
              Findings findings, std::optional<Extremes> extremes);

    [[nodiscard]] bool isDone() const;

    /// The share of its time that lies behind it.
    [[nodiscard]] double progress() const;

    /// Takes a step in each slice that it can. Returns false if several cannot be brought within the tolerance.
    /// After Interrupted it can be called again.
    [[nodiscard]] bool step(const ShiftedSystem& system, LaneEstimate& estimate);

    /// Where a lane stands whose step was too hard. It waits there for `rescue`.
    [[nodiscard]] std::optional<Position> stuck() const;

    /// Takes that lane on, by a step of the plain march.
    void rescue(const Segment& segment, const Position& end);

    /// For when another march has found that the envelopes must be eased.
    void ease() { findings_.weights.ease(); }

    [[nodiscard]] const Findings& findings() const { return findings_; }
    [[nodiscard]] std::optional<Extremes> takeExtremes() { return std::exchange(extremes_, std::nullopt); }

private:
    struct Lane {
        Slice* slice;
        BreakpointWalk lines;
        Window window;  ///< Only its times and resolutions. It is empty once the lane is done.
        double longestStep = never;
        bool hasValues = false;  ///< In `lastValues_`.
        bool isStuck = false;
    };

    [[nodiscard]] bool isActive(const Lane& lane) const;
    [[nodiscard]] bool isKept(const Lane& lane) const;
    [[nodiscard]] Vector valuesBefore(Index lane, Index probes) const;
    void setValues(Index lane, const Vector& values);
    void placeEnd(Lane& lane) const;
    [[nodiscard]] Precision precision() const;
    void open(const ShiftedSystem& system);
    [[nodiscard]] bool beginsWithJump(const Lane& lane) const;
    [[nodiscard]] LaneTimes timesOf(const Lane& lane) const;
    [[nodiscard]] PerLane missesOf(LaneEstimate& estimate, Findings& prospect);
    [[nodiscard]] bool isTooRounded(const LaneEstimate& estimate, const Findings& prospect) const;
    [[nodiscard]] bool easeIfStalled(LaneEstimate& estimate, Findings& prospect, double& stallsAt);
    [[nodiscard]] bool remedy(const PerLane& misses, Findings& prospect, bool mayRescue);
    [[nodiscard]] std::vector<Segment> keptLanes();
    [[nodiscard]] bool refineResolutions(std::span<const Segment> segments, const ErrorWeights& weights);
    void accept(LaneEstimate& estimate, std::span<Segment> segments);
    void passOn(Lane& lane, const std::function<Position()>& end);

    const Problem* problem_;
    const Plan* plan_;
    LaneModels* models_;
    Pass pass_;
    Findings findings_;
    std::optional<Extremes> extremes_;
    std::vector<Lane> lanes_;
    LaneBlock lastValues_;  ///< The probes just before each lane's window.
    Index order_;
};

}  // namespace mexp
