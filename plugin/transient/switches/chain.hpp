#pragma once

#include <map>
#include <memory>

#include "transient/run/course.hpp"
#include "transient/switches/timetable.hpp"

namespace mexp {

/// A run with timed switches, as a chain of linear runs. Switches change only G, so each stage hands its state w, and
/// with it the charges and fluxes, to the next as it is. A setting that comes again keeps its factors, and the models
/// of its signals.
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

    /// These two are as Course's.
    [[nodiscard]] Leg next(double firstTime);
    [[nodiscard]] RunErrors errors() const;

private:
    struct SetCircuit;
    struct Setting;

    [[nodiscard]] double endOf(std::size_t stage) const;
    [[nodiscard]] Plan planFor(const Problem& problem) const;
    void enterStage();
    void leaveStage();

    const Problem* whole_;
    const Timetable* timetable_;
    ErrorWeights* weights_;
    Statistics* statistics_;
    std::atomic<std::uint64_t>* solves_;
    double mostKept_;                     ///< Settings, by the memory.
    std::vector<std::size_t> lastStage_;  ///< Of each setting.
    std::map<std::size_t, std::shared_ptr<Setting>> kept_;
    std::size_t stage_ = 0;
    StartingPoint start_;             ///< Of that stage,
    std::unique_ptr<Course> course_;  ///< and its run, once it is entered.
    RunErrors errors_;                ///< Of the stages before,
    Legacy legacy_;                   ///< and what the fixed step has left in them.
};

}  // namespace mexp
