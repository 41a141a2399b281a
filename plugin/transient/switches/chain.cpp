#include "transient/switches/chain.hpp"

#include <cmath>

#include "transient/plan/slice_plan.hpp"

namespace mexp {
namespace {

/// The settings that are kept may take this share of the budget, and each about so many times its factors' memory.
constexpr double keptSettingsShare = 0.25;
constexpr double bytesPerFactorByte = 8;

/// Up to so many signals besides the controls, one window for a whole stage is tried first. At its end the ringing has
/// faded, while a march would have to hand it on.
constexpr Index fewSignals = 16;

}  // namespace

/// A segment's drives point into it, so it can outlast its factors.
struct Chain::SetCircuit {
    SetCircuit(const Problem& whole, const std::vector<bool>& closed)
        : circuit(withSwitchesSet(*whole.circuit, closed)),
          analysis(*whole.analysis),
          problem(circuit, analysis, whole.options, *whole.interruption) {
        problem.swingFrom = whole.swingFrom;
        problem.stages = whole.stages;
    }

    Circuit circuit;
    Analysis analysis;  ///< With the times of the present stage.
    Problem problem;
};

struct Chain::Setting {
    Setting(const Problem& whole, const std::vector<bool>& closed, Statistics& statistics,
            std::atomic<std::uint64_t>& solves)
        : set(std::make_shared<SetCircuit>(whole, closed)), shifts(set->problem, plan, statistics, solves) {}

    std::shared_ptr<SetCircuit> set;
    std::map<long, Plan> plans;  ///< Stages whose lengths round to the same power of 4 share one, and so their γ.
    Plan plan;
    ShiftCache shifts;
};

Chain::Chain(const Problem& whole, const Plan& plan, const Timetable& timetable, const StartingPoint& start,
             ErrorWeights& weights, Statistics& statistics, std::atomic<std::uint64_t>& solves)
    : whole_(&whole),
      timetable_(&timetable),
      weights_(&weights),
      statistics_(&statistics),
      solves_(&solves),
      mostKept_(keptSettingsShare * plan.memory / (bytesPerFactorByte * factorBytes(whole) + 1)),
      lastStage_(timetable.settings.size()),
      start_(start),
      errors_{Vector::Zero(whole.probes()), Vector::Zero(whole.probes())},
      legacy_(whole.probes()) {
    for (std::size_t stage = 0; stage < timetable.stages.size(); ++stage) {
        lastStage_[timetable.stages[stage].setting] = stage;
    }
    // No equilibrium outlasts a switch, so the state is not taken from one.
    if (start.solution.size() > 0) {
        start_.state = whole.equations.capacitanceFactor.transpose() * start.solution;
    }
    start_.restValues.setZero();
    start_.restSources.setZero();
}

Chain::~Chain() = default;

double Chain::endOf(std::size_t stage) const {
    return stage + 1 < timetable_->stages.size() ? timetable_->stages[stage + 1].begin : whole_->analysis->stop;
}

Plan Chain::planFor(const Problem& problem) const {
    Plan plan = makePlan(problem);
    const bool isFree = problem.options.strategy == Strategy::automatic || problem.options.strategy == Strategy::slices;
    const bool fades =
        problem.canRing && plan.maySettle && problem.signals() <= timetable_->controlSignals + fewSignals;
    // An adjoint model knows its probe, but not the state that must be handed on.
    if ((isFree && fades) || plan.strategy == Strategy::adjoint) {
        plan = makePlan(problem, {}, isFree && fades ? Strategy::superpose : Strategy::march);
    }
    return plan;
}

void Chain::enterStage() {
    const std::size_t number = timetable_->stages[stage_].setting;
    std::shared_ptr<Setting>& setting = kept_[number];
    if (!setting) {
        setting = std::make_shared<Setting>(*whole_, timetable_->settings[number], *statistics_, *solves_);
    }
    Problem& problem = setting->set->problem;
    setting->set->analysis.begin = stage_ > 0 ? endOf(stage_ - 1) : whole_->analysis->begin;
    setting->set->analysis.stop = endOf(stage_);
    problem.handsOnEnd = stage_ + 1 < timetable_->stages.size();
    problem.finestScale = std::min(whole_->finestScale, problem.span());
    problem.breakpoints = whole_->breakpoints * problem.span() / whole_->span();
    const long size = std::lround(std::log2(problem.span()) / 2);
    if (!setting->plans.contains(size)) {
        setting->plans.emplace(size, planFor(problem));
    }
    Plan& plan = setting->plan = setting->plans.at(size);
    plan.span = problem.span();
    findShocks(problem, plan);
    course_ = std::make_unique<Course>(problem, plan, start_, setting->shifts, *weights_, *statistics_);
    course_->inherit(legacy_);
}

void Chain::leaveStage() {
    errors_.include(course_->errors());
    legacy_ = course_->legacy();
    start_.state = course_->state();
    start_.values.resize(0);  // the probes may jump
    course_.reset();
    const std::size_t number = timetable_->stages[stage_].setting;
    if (lastStage_[number] == stage_ || static_cast<double>(kept_.size()) > mostKept_) {
        kept_.erase(number);
    }
    ++stage_;
}

RunErrors Chain::errors() const {
    RunErrors all = errors_;
    if (course_) {
        all.include(course_->errors());
    }
    return all;
}

/// A leg keeps what it points into.
Leg Chain::next(double firstTime) {
    if (!course_) {
        enterStage();
    }
    Leg leg = course_->next(firstTime);
    const std::shared_ptr<Setting>& setting = kept_.at(timetable_->stages[stage_].setting);
    double end = 0;
    if (auto* segment = std::get_if<Segment>(&leg)) {
        const auto both = std::make_shared<std::pair<std::shared_ptr<SetCircuit>, std::shared_ptr<const ModalSystem>>>(
            setting->set, segment->system);
        segment->system = {both, both->second.get()};
        end = segment->end;
        segment->endsAtBreakpoint =
            segment->endsAtBreakpoint || (end >= endOf(stage_) && stage_ + 1 < timetable_->stages.size());
    } else {
        auto& [span, stretch] = std::get<Sliced>(leg);
        end = span.end;
        if (stretch) {
            stretch->until = [setting, until = std::move(stretch->until)](double time) { return until(time); };
        }
    }
    if (end >= endOf(stage_)) {
        leaveStage();
    }
    return leg;
}

}  // namespace mexp
