// The modes of a control bound how far it leaves a straight line, so an interval is halved until it is straight or
// clear of the thresholds, and no crossing can lie between two samples.
#include "transient/switches/crossings.hpp"

#include <algorithm>
#include <cmath>

#include "circuit/topology.hpp"
#include "mexp/error.hpp"
#include "modal/interpolation_error.hpp"
#include "modal/response.hpp"
#include "support/text.hpp"

namespace mexp {
namespace {

/// As shares of a control's size: one that comes this near to a threshold is on it, whatever the rounding;
constexpr double onThreshold = 1e-11;
/// one that passes it by no more than this may do so only in its model;
constexpr double nearThreshold = 1e-9;
/// one that would go this far from it is in motion, and no error of its model takes it so far;
constexpr double farFromThreshold = 1e-6;
/// and an interval that bends no more than this is straight.
constexpr double straightControl = 1e-12;

/// The share of the run for which a switch's state may be unsure. A ramp over the whole run takes a thousandth of it.
constexpr double longestUnsure = 1e-6;

/// Each stage takes a basis of its own, so more would take hours.
constexpr std::size_t mostFlips = 10'000'000;

/// A time, the modal state just after it, and a control's value.
struct ControlSample {
    double time = 0;
    const double* state = nullptr;
    double value = 0;
};

/// Follows the relays through one segment.
class CrossingFinder {
public:
    CrossingFinder(const Circuit& circuit, double span, const Segment& segment, std::vector<Relay>& relays,
                   std::vector<Flip>& flips, Interruption& interruption)
        : circuit_(&circuit),
          span_(span),
          system_(segment.system.get()),
          end_(segment.end),
          response_(*system_, segment.begin, segment.end),
          relays_(&relays),
          flips_(&flips),
          interruption_(&interruption) {
        for (Index probe = 0; probe < std::ssize(relays); ++probe) {
            bends_.push_back(std::make_unique<InterpolationError>(*system_, Vector::Ones(1), probe));
        }
    }

    std::optional<std::string> run() {
        while (response_.time() < end_ && !unsure_) {
            pieceBegin_ = response_.time();
            pieceEnd_ = withinRounding(response_.nextBreakpoint()) < end_ ? response_.nextBreakpoint() : end_;
            const Vector state = response_.state();
            static_cast<void>(response_.advanceTowards(pieceEnd_));  // passes no breakpoint
            for (std::size_t relay = 0; relay < relays_->size(); ++relay) {
                followPiece(relay, {pieceBegin_, state.data(), valueOf(relay, state.data())},
                            {pieceEnd_, response_.state().data(), valueOf(relay, response_.state().data())});
            }
            if (pieceEnd_ < end_) {
                response_.cross();
            }
        }
        return unsure_;
    }

private:
    [[nodiscard]] double valueOf(std::size_t relay, const double* state) const {
        return system_->outputs.row(static_cast<Index>(relay)).dot(Vector::Map(state, system_->size()));
    }

    /// Whether the control would leave this value if its piece went on.
    [[nodiscard]] bool moves(std::size_t index, const ControlSample& from) {
        Vector state(system_->stateSize());
        response_.propagator().advance(from.state, span_, state.data());
        const double way =
            std::abs(valueOf(index, state.data()) - from.value) + bends_[index]->over(from.state, span_).fromLine;
        return !(way <= farFromThreshold * (*relays_)[index].size);
    }

    /// Within a piece a control is analytic, so it can come to rest on an edge, or leave its rest there, only at a
    /// breakpoint: by a jump, or by a motion that ends or starts there.
    void followPiece(std::size_t index, const ControlSample& first, ControlSample last) {
        Relay& relay = (*relays_)[index];
        const double jump = std::abs(first.value - relay.latest);
        const bool isSmall = jump <= farFromThreshold * relay.size;
        const bool wasOnEdge = relay.stirredAt != never || relay.isWithin(onThreshold, relay.latest);
        const bool isStirred = (isSmall ? wasOnEdge : relay.isWithin(onThreshold, first.value)) && moves(index, first);
        relay.stirredAt = isStirred ? std::min(isSmall ? relay.stirredAt : never, first.time) : never;
        relay.stirredFrom = relay.edgeNear(first.value);
        followLine(index, first, first,
                   jump > nearThreshold * relay.size ? relay.regionOf(first.value) : relay.regionAfter(first.value));
        const bool movesOnEdge = relay.isWithin(nearThreshold, last.value) && moves(index, last);
        relay.latest = last.value = movesOnEdge ? relay.edgeNear(last.value) : last.value;
        search(index, first, last);
        if (movesOnEdge && relay.stirredAt == never) {
            followLine(index, last, last, Relay::band);
        }
    }

    /// A flip is sure once the control has got clear of the edge.
    void confirm(Relay& relay, const ControlSample& sample) {
        if (!relay.isWithin(farFromThreshold, sample.value) || relay.edgeNear(sample.value) != relay.stirredFrom) {
            relay.stirredAt = never;
        }
        if (!relay.isWithin(nearThreshold, sample.value) || relay.stirredAt != never) {
            relay.unsureSince = never;
        } else if (!unsure_ && sample.time - relay.unsureSince > longestUnsure * span_) {
            unsure_ = "after t = " + brief(relay.unsureSince) + " s the control of " +
                      describeElement(*circuit_, relay.model.element) +
                      " is too near to its threshold to tell on which side it is";
        }
    }

    /// As in ngspice, a switch keeps its state on entering the band if its hysteresis is positive, and else flips.
    void followLine(std::size_t index, const ControlSample& from, const ControlSample& to, Relay::Region goal) {
        Relay& relay = (*relays_)[index];
        while (relay.region != goal) {
            const auto next = static_cast<Relay::Region>(relay.region + (goal > relay.region ? 1 : -1));
            const double level = relay.model.threshold + (relay.region + next) * std::abs(relay.model.hysteresis);
            const bool closes =
                next == Relay::band ? relay.isClosed == (relay.model.hysteresis > 0) : next == Relay::above;
            if (closes != relay.isClosed) {
                const double share = to.value != from.value ? (level - from.value) / (to.value - from.value) : 0;
                const double time = std::clamp(std::lerp(from.time, to.time, share), pieceBegin_, pieceEnd_);
                relay.lastFlip =
                    std::max(relay.lastFlip, level == relay.stirredFrom ? std::min(time, relay.stirredAt) : time);
                const bool isUnsure = !relay.isWithin(onThreshold, to.value);
                relay.unsureSince = isUnsure ? std::min(relay.unsureSince, to.time) : never;
                flips_->push_back({relay.lastFlip, index, closes});
            }
            relay.isClosed = closes;
            relay.region = next;
        }
        confirm(relay, to);
        if (flips_->size() > mostFlips) {
            throw Declined("the switches flip more than " + brief(static_cast<double>(mostFlips)) + " times");
        }
    }

    // NOLINTNEXTLINE(misc-no-recursion): as deep as an interval is halved, some forty times at most
    void search(std::size_t index, const ControlSample& from, const ControlSample& to) {
        interruption_->check();
        const Relay& relay = (*relays_)[index];
        const double length = to.time - from.time;
        const double bend = bends_[index]->over(from.state, length).fromLine;
        if (!std::isfinite(from.value + to.value)) {
            throw Declined(overflowBefore(to.time));
        }
        const bool stays = relay.regionAfter(std::min(from.value, to.value) - bend) == relay.region &&
                           relay.regionAfter(std::max(from.value, to.value) + bend) == relay.region &&
                           !std::isnan(bend);
        if (unsure_ || stays || bend <= straightControl * relay.size || length <= timeResolution * pieceEnd_) {
            followLine(index, from, to, relay.regionAfter(to.value));
            return;
        }
        Vector state(system_->stateSize());
        const double time = from.time + length / 2;
        response_.propagator().advance(from.state, time - from.time, state.data());
        const ControlSample middle{time, state.data(), valueOf(index, state.data())};
        search(index, from, middle);
        search(index, middle, to);
    }

    const Circuit* circuit_;
    double span_;
    const ModalSystem* system_;
    double end_;
    Response response_;
    std::vector<std::unique_ptr<InterpolationError>> bends_;
    std::vector<Relay>* relays_;
    std::vector<Flip>* flips_;
    Interruption* interruption_;
    double pieceBegin_ = 0;
    double pieceEnd_ = 0;
    std::optional<std::string> unsure_;
};

}  // namespace

void Relay::start(double control) {
    latest = control;
    region = regionOf(control);
    wasClosed = isClosed = region == band ? model.startsClosed : region == above;
}

Relay::Region Relay::regionOf(double control) const {
    const double reach = std::abs(model.hysteresis) + onThreshold * size;
    return control > model.threshold + reach ? above : control < model.threshold - reach ? below : band;
}

Relay::Region Relay::regionAfter(double control) const {
    const double height = region == above ? control - model.threshold : model.threshold - control;
    return region != band && height >= std::abs(model.hysteresis) - onThreshold * size ? region : regionOf(control);
}

double Relay::edgeNear(double control) const {
    return model.threshold + std::copysign(model.hysteresis, control - model.threshold);
}

bool Relay::isWithin(double share, double control) const {
    return std::abs(control - edgeNear(control)) <= share * size;
}

std::optional<std::string> findCrossings(const Circuit& circuit, double span, const Segment& segment,
                                         std::vector<Relay>& relays, std::vector<Flip>& flips,
                                         Interruption& interruption) {
    return CrossingFinder(circuit, span, segment, relays, flips, interruption).run();
}

}  // namespace mexp
