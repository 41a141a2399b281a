#include "transient/chain.hpp"

#include <array>
#include <cmath>

#include "support/text.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// The settings that are kept may take this share of the budget, and each about so many times its factors' memory.
constexpr double keptSettingsShare = 0.25;
constexpr double bytesPerFactorByte = 8;

/// The ways to meet a large circuit's ringing, in the order in which they are tried. Each lasts until a stage has taken
/// so many solves for each TSTEP. A step of trap's, with its factorization, costs some fifty.
struct Effort {
    double reltols;  ///< Of each probe's size; 0 for mexp_tol of its swing.
    double solvesPerStep;
};
constexpr std::array<Effort, 5> efforts{{{0, 2}, {1, 2}, {7, 2}, {50, 2}, {0, 500}}};

/// Besides, a stage may take these operations, and a breakpoint these solves.
constexpr double operationsPerStage = 1e9;
constexpr double solvesPerBreakpoint = 50;

/// A loosened stage's model stops at this order, since further vectors only chase the ringing. Its state is held to
/// this share of the probes' tolerance.
constexpr Index looseOrder = 64;
constexpr double looseStateShare = 0.1;

/// Up to so many signals besides the controls, one window for a whole stage is tried first. At its end the ringing has
/// faded, while a march would have to hand it on.
constexpr Index fewSignals = 16;

struct OverBudget {};

bool mayRingForLong(const Problem& problem) {
    return problem.canRing && problem.states() > defaults::greatestOrderCap;
}

}  // namespace

/// A segment's drives point into it, so it can outlast its factors.
struct Chain::SetCircuit {
    SetCircuit(const Problem& whole, const std::vector<bool>& closed)
        : circuit(withSwitchesSet(*whole.circuit, closed)),
          analysis(*whole.analysis),
          problem(circuit, analysis, whole.options, *whole.interruption) {
        problem.swingFrom = whole.swingFrom;
        problem.options.slices = 1;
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
      time_(whole.analysis->begin),
      effort_(whole.options.strategy == Strategy::march ? efforts.size() - 1 : 0),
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

bool Chain::isLoose() const {
    return efforts.at(effort_).reltols > 0;
}

Plan Chain::planFor(Problem& problem) const {
    problem.options.strategy = whole_->options.strategy;
    if (problem.options.strategy == Strategy::automatic && mayRingForLong(problem) &&
        problem.signals() <= timetable_->controlSignals + fewSignals) {
        problem.options.strategy = Strategy::superpose;
    }
    const Plan plan = makePlan(problem);
    if (plan.strategy != Strategy::adjoint) {
        return plan;
    }
    // An adjoint model knows its probe, but not the state that must be handed on.
    problem.options.strategy = Strategy::march;
    return makePlan(problem);
}

double Chain::solvesAllowed(const Problem& problem) const {
    if (!mayRingForLong(problem)) {
        return never;
    }
    const double operationsPerSolve =
        factorBytes(problem) / 4 + static_cast<double>(problem.states() * defaults::stepOrderCap);
    return efforts.at(effort_).solvesPerStep * problem.span() / problem.analysis->step +
           operationsPerStage / operationsPerSolve + solvesPerBreakpoint * problem.breakpoints;
}

void Chain::enterStage() {
    const std::size_t number = timetable_->stages[stage_].setting;
    std::unique_ptr<Setting>& setting = kept_[number];
    if (!setting) {
        setting = std::make_unique<Setting>(*whole_, timetable_->settings[number], *statistics_, *solves_);
    }
    Problem& problem = setting->set->problem;
    setting->set->analysis.begin = time_;
    setting->set->analysis.stop = endOf(stage_);
    problem.handsOnEnd = stage_ + 1 < timetable_->stages.size();
    problem.finestScale = std::min(whole_->finestScale, problem.span());
    problem.breakpoints = whole_->breakpoints * problem.span() / whole_->span();
    const double looseShare = efforts.at(effort_).reltols * whole_->options.reltol;
    problem.options.tolerance =
        std::max(whole_->options.tolerance, looseStateShare * std::min(looseShare, whole_->options.reltol));
    problem.skipsRinging = isLoose();
    weights_->loosen(looseShare);
    const long size = std::lround(std::log2(problem.span()) / 2);
    if (!setting->plans.contains(size)) {
        setting->plans.emplace(size, planFor(problem));
    }
    Plan& plan = setting->plan = setting->plans.at(size);
    plan.span = problem.span();
    plan.breakpoints = (plan.breakpoints + 1) * windows_ - 1;
    if (isLoose()) {
        plan.mostOrder = std::min(plan.mostOrder, looseOrder);
    }
    statistics_->strategy = plan.strategy;
    lastSolve_ = static_cast<double>(*solves_) + solvesAllowed(problem);
    stepper_ = std::make_unique<Stepper>(problem, plan, start_, setting->shifts, *weights_, *statistics_);
}

void Chain::closeStepper() {
    worstErrors_ = worstErrors_.cwiseMax(stepper_->worstErrors());
    start_.state = stepper_->state();
    start_.values.resize(0);  // the probes may jump
    stepper_.reset();
}

void Chain::leaveStage() {
    closeStepper();
    const std::size_t number = timetable_->stages[stage_].setting;
    if (lastStage_[number] == stage_ || static_cast<double>(kept_.size()) > mostKept_) {
        kept_.erase(number);
    }
    ++stage_;
}

Segment Chain::nextWithinBudget() {
    while (true) {
        if (!stepper_) {
            enterStage();
        }
        Setting& setting = *kept_.at(timetable_->stages[stage_].setting);
        int trials = 0;
        try {
            return stepper_->next([&] {
                const bool hasMissed = isLoose() && setting.plan.strategy == Strategy::superpose && ++trials > 1;
                if (hasMissed || static_cast<double>(*solves_) > lastSolve_) {
                    throw OverBudget();
                }
            });
        } catch (const OverBudget&) {
            closeStepper();
            setting.shifts.dropModels();
        }
        if (++effort_ == efforts.size()) {
            throw Declined("after t = " + brief(time_, 6) +
                           " s the switches ring the circuit faster than it can be followed");
        }
    }
}

Segment Chain::next() {
    Segment segment = nextWithinBudget();
    const auto both = std::make_shared<std::pair<std::shared_ptr<SetCircuit>, std::shared_ptr<const ModalSystem>>>(
        kept_.at(timetable_->stages[stage_].setting)->set, segment.system);
    segment.system = {both, both->second.get()};
    time_ = segment.end;
    wasLoose_ = wasLoose_ || isLoose();
    if (segment.end >= endOf(stage_)) {
        segment.endsAtBreakpoint = segment.endsAtBreakpoint || stage_ + 1 < timetable_->stages.size();
        leaveStage();
    }
    return segment;
}

void Chain::finish() {
    weights_->loosen(0);
    if (!wasLoose_ || whole_->probes() == 0) {
        checkAgainstSwings(*whole_, worstErrors_, *weights_, *statistics_);
        return;
    }
    weights_->expect(Vector::Zero(whole_->probes()));
    Index worst = 0;
    statistics_->estimatedError =
        whole_->options.tolerance * worstErrors_.cwiseQuotient(weights_->allowedErrors()).maxCoeff(&worst);
    statistics_->caveat = "the switches ring the circuit too fast to be followed within mexp_tol; " +
                          whole_->describeProbe(worst) + " may be off by " + brief(worstErrors_(worst), 2) +
                          (whole_->readout.isCurrent(worst) > 0 ? " A" : " V");
}

}  // namespace mexp
