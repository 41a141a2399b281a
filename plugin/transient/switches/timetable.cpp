// The controls are the probes of a linear run of their own.
#include "transient/switches/timetable.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "circuit/control_cone.hpp"
#include "circuit/kinds.hpp"
#include "circuit/topology.hpp"
#include "modal/response.hpp"
#include "transient/run/stepper.hpp"
#include "transient/switches/crossings.hpp"

namespace mexp {
namespace {

/// An error of the controls' models moves the instants, which the rest of the circuit may magnify.
constexpr double controlTolerance = 1e-9;

/// Where that leaves a flip unsure, the models are made as good as rounding allows.
constexpr double closestControlTolerance = 1e-12;

/// Instants within this share of their time, or of the finest time scale, are meant to be one.
constexpr double sameInstant = 1e-12;
constexpr double sameInstantOfFinest = 1e-9;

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

Vector firstValuesOf(const Segment& segment) {
    const ModalSystem& system = *segment.system;
    return system.outputs * Response(system, segment.begin, segment.end).state().head(system.size());
}

struct Flips {
    std::vector<Flip> list;
    double finestScale = 0;
    Index signals = 0;
    std::optional<std::string> unsure = {};  ///< Why the list is not to be trusted.
};

Flips findFlips(const Circuit& circuit, const Analysis& whole, Options options, double tolerance,
                Interruption& interruption, std::vector<Relay>& relays) {
    relays = relaysOf(circuit);
    const ControlRun run(circuit, whole, relays);
    if (run.cone.circuit.unknownCount == 0) {
        std::ranges::for_each(relays, [](Relay& relay) { relay.start(0); });
        return {};
    }
    if (const auto fault = transientFault(run.cone.circuit)) {
        throw Error(*fault);
    }
    options.tolerance = tolerance;
    options.strategy = Strategy::automatic;
    options.gamma = 0;
    options.slices = 1;
    const Problem problem(run.cone.circuit, run.analysis, options, interruption);
    const Plan plan = makePlan(problem);
    Statistics unreported;
    std::atomic<std::uint64_t> solves = 0;
    ShiftCache shifts(problem, plan, unreported, solves);
    Swings swings(problem.probes());
    checkDirectCurrentPaths(problem);
    StartingPoint start;
    try {
        start = findStart(problem, solves);
    } catch (const SingularMatrix&) {
        throw NoOperatingPoint("the DC equations do not determine the switches' controls");
    }
    Stepper stepper({problem, plan, start, shifts, swings, unreported});
    Flips flips{{}, problem.finestScale, problem.signals()};
    for (double time = whole.begin; time < whole.stop && !flips.unsure;) {
        const Segment segment = stepper.next();
        const bool startsByElements = time == whole.begin && whole.start == Start::elements;
        const Vector first = startsByElements ? firstValuesOf(segment) : start.values;
        for (std::size_t k = 0; k < relays.size(); ++k) {
            const auto probe = static_cast<Index>(k);
            Relay& relay = relays[k];
            relay.size = std::max(relay.size, stepper.position().tolerance.swings()(probe));
            if (time == whole.begin && whole.start == Start::solution) {
                relay.start(givenValue(whole, relay.model.controlPos) - givenValue(whole, relay.model.controlNeg));
            } else if (time == whole.begin) {
                relay.start(first(probe));
            }
        }
        flips.unsure = findCrossings(circuit, whole.stop - whole.begin, segment, relays, flips.list, interruption);
        time = segment.end;
    }
    std::ranges::stable_sort(flips.list, {}, &Flip::time);
    return flips;
}

}  // namespace

Timetable::Timetable(const Circuit& circuit, const Analysis& analysis, const Options& options,
                     Interruption& interruption) {
    std::vector<Relay> relays;
    Flips flips =
        findFlips(circuit, analysis, options, std::min(options.tolerance, controlTolerance), interruption, relays);
    if (flips.unsure) {
        flips = findFlips(circuit, analysis, options, closestControlTolerance, interruption, relays);
    }
    if (flips.unsure) {
        throw Declined(*flips.unsure);
    }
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
