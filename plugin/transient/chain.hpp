#pragma once

#include <map>
#include <memory>

#include "transient/stepper.hpp"
#include "transient/timetable.hpp"

namespace mexp {

/// A run with timed switches, as a chain of linear runs. Switches change only G, so each stage hands its state w, and
/// with it the charges and fluxes, to the next as it is. A setting that comes again keeps its factors, and the models
/// of its signals.
///
/// An ideal switch's jump can ring thousands of a grid's modes, far faster than TSTEP, and a march through them takes
/// longer than trap by orders. Where it would, the chain falls to the tolerances of a block, and says so.
class Chain {
public:
    /// All must outlive it. The problem is that of the operating point, over the whole run.
    Chain(const Problem& whole, const Plan& plan, const Timetable& timetable, const StartingPoint& start,
          ErrorWeights& weights, Statistics& statistics, std::atomic<std::uint64_t>& solves);
    Chain(const Chain&) = delete;
    Chain(Chain&&) = delete;
    Chain& operator=(const Chain&) = delete;
    Chain& operator=(Chain&&) = delete;
    ~Chain();

    /// As Stepper's.
    [[nodiscard]] Segment next();
    void finish();

private:
    struct SetCircuit;
    struct Setting;

    [[nodiscard]] double endOf(std::size_t stage) const;
    [[nodiscard]] bool isLoose() const;
    [[nodiscard]] Plan planFor(Problem& problem) const;
    [[nodiscard]] double solvesAllowed(const Problem& problem) const;
    void enterStage();
    void closeStepper();
    void leaveStage();
    [[nodiscard]] Segment nextWithinBudget();

    const Problem* whole_;
    const Timetable* timetable_;
    ErrorWeights* weights_;
    Statistics* statistics_;
    std::atomic<std::uint64_t>* solves_;
    double windows_;                      ///< About how many hand their errors on.
    double mostKept_;                     ///< Settings, by the memory.
    std::vector<std::size_t> lastStage_;  ///< Of each setting.
    std::map<std::size_t, std::unique_ptr<Setting>> kept_;
    std::size_t stage_ = 0;
    double time_;           ///< How far it has come.
    std::size_t effort_;    ///< Its place in the list of ways to meet the ringing.
    double lastSolve_ = 0;  ///< The count at which that way has cost too much.
    bool wasLoose_ = false;
    StartingPoint start_;               ///< Of what is left of that stage,
    std::unique_ptr<Stepper> stepper_;  ///< and its run, once it is entered.
    Vector worstErrors_;
};

}  // namespace mexp
