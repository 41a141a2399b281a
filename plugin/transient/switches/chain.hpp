#pragma once

#include <map>
#include <memory>

#include "transient/run/linear_run.hpp"
#include "transient/switches/timetable.hpp"

namespace mexp {

/// A run with timed switches, as a chain of linear runs. Switches change only G, so each stage hands its state w, and
/// with it the charges and fluxes, to the next as it is. A setting that comes again keeps its factors, and the models
/// of its signals.
class Chain {
public:
    /// All must outlive it. The context is that of the operating point, over the whole run.
    Chain(const RunContext& whole, const Timetable& timetable, std::atomic<std::uint64_t>& solves);

    /// These two are as LinearRun's.
    [[nodiscard]] SolvedSpan next(double firstTime);
    [[nodiscard]] RunErrors errors() const;

private:
    struct SetCircuit;
    struct Setting;
    struct Stage;

    void enterStage();
    void leaveStage();

    RunContext whole_;
    const Timetable* timetable_;
    std::atomic<std::uint64_t>* solves_;
    double mostKept_;                     ///< Settings, by the memory.
    std::vector<std::size_t> lastStage_;  ///< Of each setting.
    std::map<std::size_t, std::shared_ptr<Setting>> kept_;
    std::size_t number_ = 0;        ///< Of the present stage.
    std::shared_ptr<Stage> stage_;  ///< With its run, empty until it is entered.
    std::optional<LinearRun> run_;

    // What the stages before have left.
    Position position_;
    InheritedErrors inherited_;
    RunErrors errors_;
};

}  // namespace mexp
