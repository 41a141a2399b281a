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

Plan planOfStage(const Problem& problem, Index controlSignals) {
    const bool isFree = problem.options.strategy == Strategy::automatic || problem.options.strategy == Strategy::slices;
    if (isFree && problem.canRing && problem.isLarge() && problem.signals() <= controlSignals + fewSignals) {
        return makePlan(problem, {}, Strategy::superpose);
    }
    // An adjoint model knows its probe, but not the state that must be handed on.
    const Plan plan = makePlan(problem);
    return plan.strategy == Strategy::adjoint ? makePlan(problem, {}, Strategy::march) : plan;
}

}  // namespace

/// Over the whole run. A segment's drives point into it, so it can outlast its factors.
struct Chain::SetCircuit {
    SetCircuit(const Problem& whole, const std::vector<bool>& closed)
        : circuit(withSwitchesSet(*whole.circuit, closed)),
          problem(circuit, *whole.analysis, whole.options, *whole.interruption, {whole.swingFrom, whole.stages}) {}

    const Circuit circuit;
    const Problem problem;
};

struct Chain::Setting {
    std::shared_ptr<const SetCircuit> set;
    ShiftCache shifts;
    std::map<long, Plan> plans = {};  ///< Stages whose lengths round to the same power of 4 share one, and so their γ.
};

struct Chain::Stage {
    Stage(const Setting& setting, const Problem& givenProblem, Plan givenPlan, StartingPoint givenStart)
        : set(setting.set),
          problem(givenProblem),
          plan(std::move(givenPlan)),
          start(std::move(givenStart)),
          shifts(setting.shifts.sharedWith(problem)) {}

    const std::shared_ptr<const SetCircuit> set;
    const Problem problem;
    const Plan plan;
    const StartingPoint start;
    ShiftCache shifts;
};

Chain::Chain(const RunContext& whole, const Timetable& timetable, std::atomic<std::uint64_t>& solves)
    : whole_(whole),
      timetable_(&timetable),
      solves_(&solves),
      mostKept_(keptSettingsShare * whole.plan.memory / (bytesPerFactorByte * factorBytes(whole.problem) + 1)),
      lastStage_(timetable.settings.size()),
      position_{whole.problem.begin, whole.start.state, whole.start.values, Tolerance(whole.problem)},
      inherited_(whole.problem.probes()),
      errors_{Vector::Zero(whole.problem.probes()), Vector::Zero(whole.problem.probes())} {
    for (std::size_t stage = 0; stage < timetable.stages.size(); ++stage) {
        lastStage_[timetable.stages[stage].setting] = stage;
    }
    // No equilibrium outlasts a switch, so the state is not taken from one.
    if (whole.start.solution.size() > 0) {
        position_.state = whole.problem.equations.capacitanceFactor.transpose() * whole.start.solution;
    }
}

void Chain::enterStage() {
    const auto& stages = timetable_->stages;
    std::shared_ptr<Setting>& setting = kept_[stages[number_].setting];
    if (!setting) {
        const auto set = std::make_shared<SetCircuit>(whole_.problem, timetable_->settings[stages[number_].setting]);
        setting = std::make_shared<Setting>(Setting{set, {set->problem, whole_.plan, whole_.statistics, *solves_}});
    }
    const Problem problem = setting->set->problem.between(
        stages[number_].begin, number_ + 1 < stages.size() ? stages[number_ + 1].begin : whole_.problem.stop);
    const long size = std::lround(std::log2(problem.span()) / 2);
    if (!setting->plans.contains(size)) {
        setting->plans.emplace(size, planOfStage(problem, timetable_->controlSignals));
    }
    Plan plan = setting->plans.at(size);
    plan.span = problem.span();
    plan.slices.shocks = shocksOf(problem, plan);
    stage_ = std::make_shared<Stage>(*setting, problem, std::move(plan),
                                     StartingPoint{{},
                                                   position_.values,
                                                   position_.state,
                                                   Vector::Zero(problem.probes()),
                                                   Vector::Zero(problem.signals() + 1)});
    run_.emplace(
        RunContext{stage_->problem, stage_->plan, stage_->start, stage_->shifts, whole_.swings, whole_.statistics},
        position_.tolerance, inherited_);
}

void Chain::leaveStage() {
    errors_.include(run_.value().errors());
    inherited_ = run_.value().errorsHandedOn();
    position_ = run_.value().position();
    position_.values.resize(0);  // the probes may jump
    run_.reset();
    stage_.reset();
    const std::size_t setting = timetable_->stages[number_].setting;
    if (lastStage_[setting] == number_ || static_cast<double>(kept_.size()) > mostKept_) {
        kept_.erase(setting);
    }
    ++number_;
}

RunErrors Chain::errors() const {
    RunErrors all = errors_;
    if (run_) {
        all.include(run_->errors());
    }
    return all;
}

/// A span keeps what it points into.
SolvedSpan Chain::next(double firstTime) {
    if (!run_) {
        enterStage();
    }
    SolvedSpan span = run_.value().next(firstTime);
    const double end = run_.value().position().time;
    const bool endsStage = end >= stage_->problem.stop;
    if (auto* segment = std::get_if<Segment>(&span.waveforms)) {
        segment->system = {segment->system.get(), [kept = std::pair(stage_->set, segment->system)](auto* /*same*/) {}};
        segment->endsAtBreakpoint = segment->endsAtBreakpoint || (endsStage && end < whole_.problem.stop);
    } else if (auto& extremes = std::get<Sliced>(span.waveforms).extremes) {
        extremes->until = [kept = stage_, until = std::move(extremes->until)](double time) { return until(time); };
    }
    if (endsStage) {
        leaveStage();
    }
    return span;
}

}  // namespace mexp
