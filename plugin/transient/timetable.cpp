// The controls are the probes of a linear run of their own. Its modes bound how far each leaves a straight line, so
// an interval is halved until it is straight or clear of the thresholds, and no crossing can lie between two samples.
#include "transient/timetable.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "circuit/control_cone.hpp"
#include "circuit/kinds.hpp"
#include "circuit/topology.hpp"
#include "modal/interpolation_error.hpp"
#include "modal/response.hpp"
#include "support/text.hpp"
#include "transient/stepper.hpp"

namespace mexp {
namespace {

/// As shares of a control's size: one that comes this near to a threshold rests on it, whatever the rounding;
constexpr double onThreshold = 1e-9;
/// and an interval that bends no more than this is straight.
constexpr double straightControl = 1e-12;

/// An error of the controls' models moves the instants, which the rest of the circuit may magnify.
constexpr double controlTolerance = 1e-9;

/// Instants within this share of their time, or of the finest time scale, are meant to be one.
constexpr double sameInstant = 1e-12;
constexpr double sameInstantOfFinest = 1e-9;

/// Each stage takes a basis of its own, so more would take hours.
constexpr std::size_t mostFlips = 10'000'000;

struct Flip {
    double time = 0;
    std::size_t relay = 0;
    bool closes = false;
};

/// Switches that always move together.
struct Relay {
    enum Region { below = -1, band = 0, above = 1 };

    [[nodiscard]] Region regionOf(double control) const {
        const double reach = std::abs(model.hysteresis) + onThreshold * size;
        return control > model.threshold + reach ? above : control < model.threshold - reach ? below : band;
    }

    Switch model;
    std::vector<std::size_t> members;
    double size = 0;
    Region region = band;
    bool isClosed = false;
    bool wasClosed = false;  ///< At the start.
    double lastFlip = 0;
};

/// A time, the modal state just after it, and a control's value.
struct ControlSample {
    double time = 0;
    const double* state = nullptr;
    double value = 0;
};

/// Follows the relays through one segment.
class CrossingFinder {
public:
    CrossingFinder(const Segment& segment, std::vector<Relay>& relays, std::vector<Flip>& flips,
                   Interruption& interruption)
        : system_(segment.system.get()),
          end_(segment.end),
          response_(*system_, segment.begin, segment.end),
          relays_(&relays),
          flips_(&flips),
          interruption_(&interruption) {
        for (Index probe = 0; probe < std::ssize(relays); ++probe) {
            bends_.push_back(std::make_unique<InterpolationError>(*system_, Vector::Ones(1), probe));
        }
    }

    [[nodiscard]] double presentValue(std::size_t relay) const { return valueOf(relay, response_.state().data()); }

    void run() {
        while (response_.time() < end_) {
            pieceBegin_ = response_.time();
            pieceEnd_ = withinRounding(response_.nextBreakpoint()) < end_ ? response_.nextBreakpoint() : end_;
            const Vector state = response_.state();
            static_cast<void>(response_.advanceTowards(pieceEnd_));  // passes no breakpoint
            for (std::size_t relay = 0; relay < relays_->size(); ++relay) {
                const ControlSample first{pieceBegin_, state.data(), valueOf(relay, state.data())};
                followLine(relay, first, first);
                search(relay, first, {pieceEnd_, nullptr, presentValue(relay)});
            }
            if (pieceEnd_ < end_) {
                response_.cross();
            }
        }
    }

private:
    [[nodiscard]] double valueOf(std::size_t relay, const double* state) const {
        return system_->outputs.row(static_cast<Index>(relay)).dot(Vector::Map(state, system_->size()));
    }

    /// As in ngspice, a switch keeps its state on entering the band if its hysteresis is positive, and else flips.
    void followLine(std::size_t index, const ControlSample& from, const ControlSample& to) {
        Relay& relay = (*relays_)[index];
        for (const Relay::Region goal = relay.regionOf(to.value); relay.region != goal;) {
            const auto next = static_cast<Relay::Region>(relay.region + (goal > relay.region ? 1 : -1));
            const double level = relay.model.threshold + (relay.region + next) * std::abs(relay.model.hysteresis);
            const bool closes =
                next == Relay::band ? relay.isClosed == (relay.model.hysteresis > 0) : next == Relay::above;
            if (closes != relay.isClosed) {
                const double share = to.value != from.value ? (level - from.value) / (to.value - from.value) : 0;
                const double time = std::clamp(std::lerp(from.time, to.time, share), pieceBegin_, pieceEnd_);
                relay.lastFlip = std::max(relay.lastFlip, time);
                flips_->push_back({relay.lastFlip, index, closes});
            }
            relay.isClosed = closes;
            relay.region = next;
        }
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
        if (relay.regionOf(std::min(from.value, to.value) - bend) == relay.region &&
            relay.regionOf(std::max(from.value, to.value) + bend) == relay.region && !std::isnan(bend)) {
            return;
        }
        if (bend <= straightControl * relay.size || length <= timeResolution * pieceEnd_) {
            followLine(index, from, to);
            return;
        }
        Vector state(system_->stateSize());
        const double time = from.time + length / 2;
        response_.propagator().advance(from.state, time - from.time, state.data());
        const ControlSample middle{time, state.data(), valueOf(index, state.data())};
        search(index, from, middle);
        search(index, middle, to);
    }

    const ModalSystem* system_;
    double end_;
    Response response_;
    std::vector<std::unique_ptr<InterpolationError>> bends_;
    std::vector<Relay>* relays_;
    std::vector<Flip>* flips_;
    Interruption* interruption_;
    double pieceBegin_ = 0;
    double pieceEnd_ = 0;
};

std::vector<Relay> relaysOf(const Circuit& circuit) {
    std::vector<Relay> relays;
    std::map<std::tuple<int, int, double, double, bool>, std::size_t> known;
    for (std::size_t index = 0; index < circuit.switches.size(); ++index) {
        const Switch& one = circuit.switches[index];
        const auto [place, isNew] = known.try_emplace(
            {one.controlPos, one.controlNeg, one.threshold, one.hysteresis, one.startsClosed}, relays.size());
        if (isNew) {
            relays.push_back({one, {}, std::abs(one.threshold) + std::abs(one.hysteresis)});
        }
        relays[place->second].members.push_back(index);
    }
    return relays;
}

double givenValue(const Analysis& analysis, int number) {
    return number > 0 ? analysis.initialSolution[number - 1] : 0;
}

/// The cone, and the analysis that probes the relays' controls in it.
struct ControlRun {
    ControlRun(const Circuit& circuit, const Analysis& whole, const std::vector<Relay>& relays) {
        std::vector<int> heldNodes;
        if (whole.start == Start::operatingPoint) {
            std::ranges::transform(whole.heldNodes, std::back_inserter(heldNodes), &HeldNode::node);
        }
        cone = controlConeOf(circuit, heldNodes);
        analysis.begin = analysis.writeFrom = whole.begin;
        analysis.stop = whole.stop;
        analysis.step = whole.step;
        analysis.start = whole.start == Start::solution ? Start::elements : whole.start;
        for (std::size_t k = 0; k < heldNodes.size(); ++k) {
            if (cone.holds[k]) {
                analysis.heldNodes.push_back({cone.numbers[heldNodes[k]], whole.heldNodes[k].voltage});
            }
        }
        for (std::size_t k = 0; k < cone.elements.size() && whole.start == Start::solution; ++k) {
            const Element& element = circuit.elements[cone.elements[k]];
            if (element.kind == ElementKind::capacitor) {
                cone.circuit.elements[k].initial = givenValue(whole, element.pos) - givenValue(whole, element.neg);
            } else if (element.kind == ElementKind::inductor) {
                cone.circuit.elements[k].initial = givenValue(whole, element.branch);
            }
        }
        for (const Relay& relay : relays) {
            analysis.probes.push_back({ProbeKind::sum, static_cast<int>(analysis.sums.size())});
            analysis.sums.push_back({{{ProbeKind::unknown, cone.numbers[relay.model.controlPos]}, 1},
                                     {{ProbeKind::unknown, cone.numbers[relay.model.controlNeg]}, -1}});
        }
    }

    ControlCone cone;
    Analysis analysis;
};

void setStart(Relay& relay, double control) {
    relay.region = relay.regionOf(control);
    relay.wasClosed = relay.isClosed =
        relay.region == Relay::band ? relay.model.startsClosed : relay.region == Relay::above;
}

struct Flips {
    std::vector<Flip> list;
    double finestScale = 0;
    Index signals = 0;
};

Flips findFlips(const Circuit& circuit, const Analysis& whole, Options options, Interruption& interruption,
                std::vector<Relay>& relays) {
    const ControlRun run(circuit, whole, relays);
    if (run.cone.circuit.unknownCount == 0) {
        std::ranges::for_each(relays, [](Relay& relay) { setStart(relay, 0); });
        return {};
    }
    if (const auto fault = transientFault(run.cone.circuit)) {
        throw Error(*fault);
    }
    options.tolerance = std::min(options.tolerance, controlTolerance);
    options.strategy = Strategy::automatic;
    options.gamma = 0;
    options.slices = 1;
    const Problem problem(run.cone.circuit, run.analysis, options, interruption);
    const Plan plan = makePlan(problem);
    Statistics unreported;
    std::atomic<std::uint64_t> solves = 0;
    ShiftCache shifts(problem, plan, unreported, solves);
    ErrorWeights weights(problem);
    checkDirectCurrentPaths(problem);
    StartingPoint start;
    try {
        start = findStart(problem, solves);
    } catch (const SingularMatrix&) {
        throw NoOperatingPoint("the DC equations do not determine the switches' controls");
    }
    Stepper stepper(problem, plan, start, shifts, weights, unreported);
    Flips flips{{}, problem.finestScale, problem.signals()};
    for (double time = whole.begin; time < whole.stop;) {
        const Segment segment = stepper.next();
        CrossingFinder finder(segment, relays, flips.list, interruption);
        for (std::size_t k = 0; k < relays.size(); ++k) {
            const auto probe = static_cast<Index>(k);
            Relay& relay = relays[k];
            relay.size = std::max(relay.size, weights.swings()(probe));
            if (time == whole.begin && whole.start == Start::solution) {
                setStart(relay, givenValue(whole, relay.model.controlPos) - givenValue(whole, relay.model.controlNeg));
            } else if (time == whole.begin) {
                setStart(relay, whole.start == Start::elements ? finder.presentValue(k) : start.values(probe));
            }
        }
        finder.run();
        time = segment.end;
    }
    std::ranges::stable_sort(flips.list, {}, &Flip::time);
    return flips;
}

}  // namespace

Timetable::Timetable(const Circuit& circuit, const Analysis& analysis, const Options& options,
                     Interruption& interruption) {
    std::vector<Relay> relays = relaysOf(circuit);
    const Flips flips = findFlips(circuit, analysis, options, interruption, relays);
    controlSignals = flips.signals;
    std::vector<bool> closed(circuit.switches.size());
    const auto set = [&](const Relay& relay, bool closes) {
        for (const std::size_t member : relay.members) {
            closed[member] = closes;
        }
    };
    std::map<std::vector<bool>, std::size_t> numbers;
    const auto presentSetting = [&] {
        const auto [place, isNew] = numbers.try_emplace(closed, settings.size());
        if (isNew) {
            settings.push_back(closed);
        }
        return place->second;
    };
    const auto latestSame = [&](double time) {
        return time + sameInstant * time + sameInstantOfFinest * flips.finestScale;
    };
    for (const Relay& relay : relays) {
        set(relay, relay.wasClosed);
    }
    stages.push_back({analysis.begin, presentSetting()});
    for (auto flip = flips.list.begin(); flip != flips.list.end() && latestSame(flip->time) < analysis.stop;) {
        const double time = flip->time;
        for (; flip != flips.list.end() && flip->time <= latestSame(time); ++flip) {
            set(relays[flip->relay], flip->closes);
        }
        const std::size_t setting = presentSetting();
        if (time <= latestSame(stages.back().begin)) {
            stages.back().setting = setting;
        } else if (setting != stages.back().setting) {
            stages.push_back({time, setting});
        }
    }
}

const std::vector<bool>& Timetable::closedBefore(double time) const {
    const auto next = std::ranges::lower_bound(stages, time, {}, &Stage::begin);
    return settings[next == stages.begin() ? 0 : std::prev(next)->setting];
}

Circuit withSwitchesSet(Circuit circuit, const std::vector<bool>& closed) {
    for (std::size_t k = 0; k < closed.size(); ++k) {
        const Switch& one = circuit.switches[k];
        circuit.elements[one.element].value = closed[k] ? one.closed : one.open;
    }
    return circuit;
}

}  // namespace mexp
