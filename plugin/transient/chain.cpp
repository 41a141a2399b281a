#include "transient/chain.hpp"

#include <cmath>

namespace mexp {
namespace {

/// The settings that are kept may take this share of the budget, and each about so many times its factors' memory.
constexpr double keptSettingsShare = 0.25;
constexpr double bytesPerFactorByte = 8;

/// An adjoint model knows its probe, but not the state that must be handed on.
Plan planWithState(Problem& problem) {
    const Plan plan = makePlan(problem);
    if (plan.strategy != Strategy::adjoint) {
        return plan;
    }
    problem.options.strategy = Strategy::march;
    return makePlan(problem);
}

}  // namespace

/// A segment's drives point into it, so it can outlast its factors.
struct Chain::SetCircuit {
    SetCircuit(const Problem& whole, const std::vector<bool>& closed)
        : circuit(withSwitchesSet(*whole.circuit, closed)),
          analysis(*whole.analysis),
          problem(circuit, analysis, whole.options, *whole.interruption) {
        problem.swingFrom = whole.swingFrom;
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
      windows_(static_cast<double>(timetable.stages.size())),
      mostKept_(keptSettingsShare * plan.memory / (bytesPerFactorByte * factorBytes(whole) + 1)),
      lastStage_(timetable.settings.size()),
      start_(start),
      worstErrors_(Vector::Zero(whole.probes())) {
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

void Chain::enterStage() {
    const auto [begin, number] = timetable_->stages[stage_];
    std::unique_ptr<Setting>& setting = kept_[number];
    if (!setting) {
        setting = std::make_unique<Setting>(*whole_, timetable_->settings[number], *statistics_, *solves_);
    }
    Problem& problem = setting->set->problem;
    setting->set->analysis.begin = begin;
    setting->set->analysis.stop = endOf(stage_);
    problem.handsOnEnd = stage_ + 1 < timetable_->stages.size();
    problem.finestScale = std::min(whole_->finestScale, problem.span());
    problem.breakpoints = whole_->breakpoints * problem.span() / whole_->span();
    const long size = std::lround(std::log2(problem.span()) / 2);
    if (!setting->plans.contains(size)) {
        setting->plans.emplace(size, planWithState(problem));
    }
    setting->plan = setting->plans.at(size);
    setting->plan.span = problem.span();
    setting->plan.breakpoints = (setting->plan.breakpoints + 1) * windows_ - 1;
    statistics_->strategy = setting->plan.strategy;
    stepper_ = std::make_unique<Stepper>(problem, setting->plan, start_, setting->shifts, *weights_, *statistics_);
}

void Chain::leaveStage() {
    worstErrors_ = worstErrors_.cwiseMax(stepper_->worstErrors());
    start_.state = stepper_->state();
    start_.values.resize(0);  // the probes may jump
    stepper_.reset();
    const std::size_t number = timetable_->stages[stage_].setting;
    if (lastStage_[number] == stage_ || static_cast<double>(kept_.size()) > mostKept_) {
        kept_.erase(number);
    }
    ++stage_;
}

Segment Chain::next() {
    if (!stepper_) {
        enterStage();
    }
    Segment segment = stepper_->next();
    const auto both = std::make_shared<std::pair<std::shared_ptr<SetCircuit>, std::shared_ptr<const ModalSystem>>>(
        kept_.at(timetable_->stages[stage_].setting)->set, segment.system);
    segment.system = {both, both->second.get()};
    if (segment.end >= endOf(stage_)) {
        segment.endsAtBreakpoint = segment.endsAtBreakpoint || stage_ + 1 < timetable_->stages.size();
        leaveStage();
    }
    return segment;
}

void Chain::finish() {
    checkAgainstSwings(*whole_, worstErrors_, *weights_, *statistics_);
}

}  // namespace mexp
