#include "transient/slices/lane_march.hpp"

#include <algorithm>
#include <utility>

#include "transient/error/resolution.hpp"
#include "transient/error/sample_times.hpp"
#include "transient/slices/lane_output.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// After a step that began at one order and passed at another, with this share of what it was allowed.
Index nextOrder(Index first, Index last, double miss) {
    const bool wasEasy = last == first && miss <= defaults::easyMiss;
    const Index fall = miss <= defaults::easyMiss * defaults::easyMiss ? last / defaults::ordersPerStride : 0;
    return std::max(defaults::leastLaneOrder, last - (wasEasy ? std::max<Index>(1, fall) : 0));
}

}  // namespace

void Findings::include(const Findings& other) {
    weights.include(other.weights);
    raise(reach, other.reach);
    error = std::max(error, other.error);
    worstErrors = worstErrors.cwiseMax(other.worstErrors);
    bases += other.bases;
    orderSum += other.orderSum;
    highestOrder = std::max(highestOrder, other.highestOrder);
    lastOrders = other.lastOrders;
    needsFullPrecision = needsFullPrecision || other.needsFullPrecision;
}

LaneMarch::LaneMarch(const Problem& problem, const Plan& plan, LaneModels& models, std::span<Slice> slices,
                     const Pass& pass, Findings findings, std::optional<Extremes> extremes)
    : problem_(&problem),
      plan_(&plan),
      models_(&models),
      pass_(pass),
      findings_(std::move(findings)),
      extremes_(std::move(extremes)),
      lastValues_(pass.restValues != nullptr ? problem.probes() : 0),
      order_(std::max({defaults::leastLaneOrder, findings_.lastOrders[0],
                       findings_.lastOrders.at(pass.restValues != nullptr ? 1 : 0)})) {
    findings_.bases = findings_.orderSum = 0;
    models.state.all().setZero();
    for (Slice& slice : slices) {
        models.state.lane(std::ssize(lanes_)) = std::exchange(slice.start.state, {});
        lanes_.push_back({&slice, BreakpointWalk(linearSignals(problem), slice.start.time), {}});
        setValues(std::ssize(lanes_) - 1, slice.start.values);
        lanes_.back().window.begin = slice.start.time;
        slice.segments.clear();
    }
}

bool LaneMarch::isActive(const Lane& lane) const {
    return !lane.isStuck && lane.window.begin < std::min(lane.slice->end, pass_.until);
}

bool LaneMarch::isKept(const Lane& lane) const {
    return isActive(lane) && lane.window.begin >= std::max(lane.slice->from, problem_->analysis->writeFrom);
}

/// The first so many; none if they are not known.
Vector LaneMarch::valuesBefore(Index lane, Index probes) const {
    return lastValues_.all().row(lane).head(lanes_[lane].hasValues ? probes : 0);
}

void LaneMarch::setValues(Index lane, const Vector& values) {
    lanes_[lane].hasValues = values.size() > 0 && values.size() == lastValues_.size();
    if (lanes_[lane].hasValues) {
        lastValues_.lane(lane) = values;
    }
}

bool LaneMarch::isDone() const {
    return std::ranges::none_of(lanes_, [&](const Lane& lane) { return isActive(lane); });
}

double LaneMarch::progress() const {
    double least = 1;
    for (const Lane& lane : lanes_) {
        const double begin = lane.slice->start.time;
        least = std::min(least, (lane.window.begin - begin) / (lane.slice->end - begin));
    }
    return least;
}

/// The resolution starts at twice the last one.
void LaneMarch::placeEnd(Lane& lane) const {
    Window& window = lane.window;
    const double next = lane.lines.nextBreakpoint();
    endAtOrBefore(window, withinRounding(next) < lane.slice->end ? next : lane.slice->end, lane.longestStep);
    const double last = window.resolution > 0 ? window.resolution : never;
    const double ofGrid = gridResolution(*problem_, window, models_->gamma());
    window.resolution = std::min(2 * last, ofGrid);
    window.easing.until = problem_->watched() > 0 ? ofGrid : 0;
}

/// Rounding would show in a written current that is held to abstol, and must not be the reason for raising its floor.
Precision LaneMarch::precision() const {
    const bool hasFineCurrents =
        problem_->readout.isCurrent.head(problem_->written()).sum() > 0 && findings_.weights.currentFloor() == 0;
    return findings_.needsFullPrecision || hasFineCurrents ? Precision::full : Precision::single;
}

void LaneMarch::open(const ShiftedSystem& system) {
    LaneModels& models = *models_;
    models.values.all().setZero();
    models.slopes.all().setZero();
    Index used = 0;
    for (Index k = 0; k < std::ssize(lanes_); ++k) {
        const Lane& lane = lanes_[k];
        if (!isActive(lane)) {
            continue;
        }
        ++used;
        for (Index signal = 0; signal < problem_->signals(); ++signal) {
            const Piece& piece = lane.lines.piece(signal);
            models.values.from(signal)[k] =
                piece.value + piece.slope * (lane.window.begin - piece.begin) - lane.slice->offsets(signal);
            models.slopes.from(signal)[k] = piece.slope;
        }
        models.values.from(problem_->signals())[k] = 1 - lane.slice->offsets(problem_->signals());
    }
    models.open(system, pass_.restValues, used, precision());
    models.grow(order_);
    for (Lane& lane : lanes_) {
        if (isActive(lane)) {
            placeEnd(lane);
            lane.isStuck = extremes_ && isKept(lane) && beginsWithJump(lane);
        }
    }
}

/// Only the plain march looks for the spikes that a jump sets off in the envelopes.
bool LaneMarch::beginsWithJump(const Lane& lane) const {
    for (Index signal = 0; signal < problem_->signals(); ++signal) {
        const Piece& piece = lane.lines.piece(signal);
        if (piece.jumps() && withinRounding(piece.begin) >= lane.window.begin) {
            return true;
        }
    }
    return false;
}

LaneTimes LaneMarch::timesOf(const Lane& lane) const {
    const Window& window = lane.window;
    if (pass_.restValues == nullptr) {
        return {window.begin, {window.end}, never, never};
    }
    constexpr double slack = 0.9;  // for the rounding of begin + γ
    const double gamma = models_->gamma();
    const auto evenTimes = static_cast<double>(defaults::evenTimesPerOrder * models_->order());
    LaneTimes own{window.begin, commonTimes(*problem_, window, gamma, evenTimes),
                  problem_->canRing ? window.begin + slack * gamma : never, isKept(lane) ? window.begin : never};
    if (problem_->watched() > 0) {
        const std::vector<double> near = nearTimes(*problem_, window.begin, window.resolution);
        own.times.insert(own.times.begin(), near.begin(), near.end());
        std::ranges::sort(own.times);
        own.unwrittenTimes = std::ssize(near);
        const double easedUntil = window.begin + slack * window.easing.until;
        own.easedTimes =
            std::max(own.unwrittenTimes, std::ranges::lower_bound(own.times, easedUntil) - own.times.begin());
    }
    return own;
}

/// Each lane's error over what it is allowed, by the criteria of the plain march. The error that a step ends with
/// counts √N times at the probes too. `prospect` becomes the findings with this step taken in.
PerLane LaneMarch::missesOf(LaneEstimate& estimate, Findings& prospect) {
    const Problem& problem = *problem_;
    const bool readsProbes = pass_.restValues != nullptr;
    std::vector<LaneTimes> times(lanes_.size());
    PerLane accumulations = PerLane::Ones();
    for (Index k = 0; k < std::ssize(lanes_); ++k) {
        const Lane& lane = lanes_[k];
        const Window& window = lane.window;
        if (!isActive(lane)) {
            continue;
        }
        times[k] = timesOf(lane);
        const double parts =
            (std::min(lane.lines.nextBreakpoint(), lane.slice->end) - window.begin) / (window.end - window.begin);
        accumulations(k) = pass_.accumulation * std::sqrt(parts);
    }
    estimate.sample(*models_, times);
    estimate.lookAtStates(*models_);
    const double floor = prospect.weights.currentFloor();
    const Vector easedShares = readsProbes && prospect.weights.isEased() ? prospect.weights.nearShares()
                                                                         : Vector(Vector::Ones(problem.watched()));
    prospect = findings_;
    prospect.weights.setCurrentFloor(floor);
    raise(prospect.reach, estimate.reached);

    PerLane misses = PerLane::Zero();
    if (readsProbes && problem.probes() > 0) {
        estimate.lookAtProbes(*models_, accumulations, easedShares);
        std::vector<Index> counted;
        for (Index k = 0; k < std::ssize(lanes_); ++k) {
            if (isActive(lanes_[k]) && lanes_[k].window.end >= problem.swingFrom &&
                estimate.stateErrors[k].energy < never) {
                counted.push_back(k);
            }
        }
        includeLanes(estimate.endValues, counted, prospect.weights);
        if (floor > 0) {
            prospect.weights.setCurrentFloor(std::max(floor, prospect.weights.raisedFloor()));
        }
        misses = lanePeaks(estimate.probeErrors.rows(), prospect.weights.allowedErrors().cwiseInverse());
        prospect.error = std::max(prospect.error, misses.maxCoeff());
    }
    const Criteria criteria = stateCriteriaOf(problem, prospect.weights, prospect.reach, 1);
    misses /= criteria.margin;
    for (Index k = 0; k < std::ssize(lanes_); ++k) {
        misses(k) = std::max(misses(k), accumulations(k) * criteria.weigh(estimate.stateErrors[k]));
    }
    return misses;
}

bool LaneMarch::isTooRounded(const LaneEstimate& estimate, const Findings& prospect) const {
    if (models_->precision() == Precision::full) {
        return false;
    }
    StateScale rounding;
    for (const StateScale& own : estimate.roundings) {
        raise(rounding, own);
    }
    double miss = stateCriteriaOf(*problem_, prospect.weights, prospect.reach, 1).weigh(rounding);
    if (pass_.restValues != nullptr && rounding.energy > 0) {
        miss = std::max(miss, prospect.weights.noiseMiss(rounding, rounding.energy / prospect.reach.energy));
    }
    return !(pass_.accumulation * miss <= defaults::roundingShare);
}

/// As in OrderControl::fit: once eased envelopes would pass, the order still grows to `stallsAt` before they are eased.
bool LaneMarch::easeIfStalled(LaneEstimate& estimate, Findings& prospect, double& stallsAt) {
    const Index order = models_->order();
    if (pass_.restValues == nullptr || !problem_->mayEase() || findings_.weights.isEased() ||
        defaults::stalledGrowth * static_cast<double>(order) < defaults::loneOrderCap) {
        return false;
    }
    if (stallsAt == never) {
        Findings trial = prospect;
        trial.weights.ease();
        stallsAt = (missesOf(estimate, trial) <= 1).all() ? stalledOrder(order) : never;
    }
    if (stallsAt == never || (static_cast<double>(order) < stallsAt && order < plan_->mostLaneOrder)) {
        return false;
    }
    findings_.weights.ease();
    prospect.weights.ease();
    stallsAt = never;
    return true;
}

/// The remedies for a step that misses, from the cheapest on: a higher order, a raised floor, shorter steps, the
/// plain march.
bool LaneMarch::remedy(const PerLane& misses, Findings& prospect, bool mayRescue) {
    const Index order = models_->order();
    const bool readsProbes = pass_.restValues != nullptr;
    const bool hasStalled =
        readsProbes && (static_cast<double>(order) >= stalledOrder(order_) || order == plan_->mostLaneOrder);
    Index worst = 0;
    misses.maxCoeff(&worst);
    if (hasStalled && mayRescue && (misses <= 1).count() == laneCount - 1 && !stuck()) {
        lanes_[worst].isStuck = true;
        return true;
    }
    if (order < plan_->mostLaneOrder) {
        // An estimate costs about as much as a vector, so only the first miss is met by a single one.
        const Index stride = order == order_ && misses.maxCoeff() < 1 / defaults::passiveMargin ? 1 : laneStride(order);
        models_->grow(std::min(order + stride, plan_->mostLaneOrder));
        return true;
    }
    ErrorWeights& weights = prospect.weights;
    if (plan_->mayRaiseFloor && weights.raisedFloor() > weights.leastAmps()) {
        weights.setCurrentFloor(weights.raisedFloor());
        return true;
    }
    for (Index k = 0; k < std::ssize(lanes_); ++k) {
        Lane& lane = lanes_[k];
        const double length = lane.window.end - lane.window.begin;
        if (misses(k) <= 1) {
            continue;
        }
        if (length >= 2 * defaults::shortGammas * models_->gamma()) {
            lane.longestStep = length / 2;
            placeEnd(lane);
        } else if (readsProbes && isActive(lane) && misses(k) < never) {
            lane.isStuck = true;
        } else {
            return false;
        }
    }
    return true;
}

std::vector<Segment> LaneMarch::keptLanes() {
    std::vector<Segment> kept(lanes_.size());
    for (Index k = 0; k < std::ssize(lanes_); ++k) {
        if (const Window& window = lanes_[k].window; isKept(lanes_[k])) {
            kept[k] = {models_->truncation(k, models_->order()), window.begin, window.end, window.endsAtBreakpoint,
                       window.resolution};
        }
    }
    return kept;
}

/// Straight lines may need points nearer to a breakpoint than the error was looked for. Returns whether any do.
bool LaneMarch::refineResolutions(std::span<const Segment> segments, const ErrorWeights& weights) {
    bool changed = false;
    const Vector lines = segments.empty() ? Vector() : lineWeightsOf(*problem_, weights, problem_->written());
    for (std::size_t k = 0; k < segments.size(); ++k) {
        if (Lane& lane = lanes_[k]; segments[k].system) {
            const double needed =
                lineResolution(*problem_, lane.window, lane.window.resolution, *segments[k].system, lines,
                               valuesBefore(static_cast<Index>(k), problem_->written()), false);
            changed = std::exchange(lane.window.resolution, needed) != needed || changed;
        }
    }
    return changed;
}

bool LaneMarch::step(const ShiftedSystem& system, LaneEstimate& estimate) {
    open(system);
    Findings prospect = findings_;
    std::vector<Segment> segments;
    PerLane misses;
    double stallsAt = never;
    while (true) {
        misses = missesOf(estimate, prospect);
        const bool passes = (misses <= 1).all();
        if ((passes || models_->order() == plan_->mostLaneOrder) && isTooRounded(estimate, prospect)) {
            findings_.needsFullPrecision = true;
            return true;
        }
        if (!passes) {
            segments.clear();
            if (!easeIfStalled(estimate, prospect, stallsAt) && !remedy(misses, prospect, stallsAt == never)) {
                return false;
            }
            continue;
        }
        if (segments.empty() && pass_.restValues != nullptr) {
            segments = withProbes(*models_, keptLanes(), problem_->written(), *pass_.pool);
        }
        if (!refineResolutions(segments, prospect.weights)) {
            break;
        }
    }
    order_ = stuck() ? order_ : nextOrder(order_, models_->order(), misses.maxCoeff());
    findings_ = std::move(prospect);
    findings_.lastOrders.at(pass_.restValues != nullptr ? 1 : 0) = order_;
    if (extremes_) {
        watchLanes(*problem_, *models_, keptLanes(), pass_.until, findings_.weights, *extremes_);
    }
    accept(estimate, segments);
    return true;
}

void LaneMarch::accept(LaneEstimate& estimate, std::span<Segment> segments) {
    const bool readsProbes = pass_.restValues != nullptr;
    for (Index probe = 0; readsProbes && probe < findings_.worstErrors.size(); ++probe) {
        findings_.worstErrors(probe) =
            std::max(findings_.worstErrors(probe), estimate.probeErrors.all().col(probe).maxCoeff());
    }
    std::swap(models_->state, estimate.endState);
    if (readsProbes) {
        std::swap(lastValues_, estimate.endValues);
    }
    findings_.highestOrder = std::max(findings_.highestOrder, models_->order());
    for (Index k = 0; k < std::ssize(lanes_); ++k) {
        Lane& lane = lanes_[k];
        if (lane.isStuck && lane.hasValues) {
            lastValues_.lane(k) = estimate.endValues.lane(k);
        }
        if (!isActive(lane)) {
            continue;
        }
        ++findings_.bases;
        findings_.orderSum += models_->order();
        if (readsProbes && segments[k].system) {
            segments[k].resolution = lane.window.resolution;
            lane.slice->segments.push_back(std::move(segments[k]));
        }
        lane.hasValues = readsProbes;
        lane.longestStep *= defaults::hardStepGrowth;
        passOn(lane, [&] {
            return Position{lane.window.end, models_->state.lane(k), valuesBefore(k, problem_->probes())};
        });
    }
}

void LaneMarch::passOn(Lane& lane, const std::function<Position()>& end) {
    Window& window = lane.window;
    if (withinRounding(window.end) >= lane.slice->end) {
        window.end = lane.slice->end;
        lane.slice->exit = end();
    } else if (window.begin < lane.slice->from && withinRounding(window.end) >= lane.slice->from) {
        window.end = lane.slice->from;
        lane.slice->entry = end();
    }
    window.begin = window.end;
    lane.lines.cross(window.begin);
}

std::optional<Position> LaneMarch::stuck() const {
    const auto lane = std::ranges::find_if(lanes_, &Lane::isStuck);
    if (lane == lanes_.end()) {
        return std::nullopt;
    }
    const Index k = lane - lanes_.begin();
    return Position{lane->window.begin, models_->state.lane(k), valuesBefore(k, problem_->probes()),
                    lane->window.begin >= lane->slice->from};
}

void LaneMarch::rescue(const Segment& segment, const Position& end) {
    const auto lane = std::ranges::find_if(lanes_, &Lane::isStuck);
    lane->isStuck = false;
    lane->window.end = end.time;
    if (end.time < problem_->analysis->stop) {
        models_->state.lane(lane - lanes_.begin()) = end.state;
    }
    setValues(lane - lanes_.begin(), end.values);
    if (isKept(*lane)) {
        if (extremes_) {
            watchSegment(*problem_, segment, pass_.until, findings_.weights, *extremes_);
        }
        lane->slice->segments.push_back(segment);
    }
    passOn(*lane, [&] { return end; });
    lane->isStuck = !segment.endsAtBreakpoint && isActive(*lane);
}

}  // namespace mexp
