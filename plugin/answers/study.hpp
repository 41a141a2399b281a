#pragma once

#include <atomic>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "support/times.hpp"
#include "system/operating_point.hpp"
#include "system/shifted_system.hpp"
#include "system/start.hpp"

namespace mexp::answers {

/// Some elements in a row that the user knows as one source, such as the terms of a formula. Those of them that are
/// independent sources must be in parallel or in series. The others do not count.
struct ElementRun {
    std::size_t first = 0;
    std::size_t count = 0;
};

struct Source {
    std::span<const Excitation::Source> terms;
    double initial = 0;  ///< Just before time 0.
    double low = 0;      ///< Over the run, and the initial value.
    double high = 0;

    [[nodiscard]] bool varies() const { return low < high; }
    [[nodiscard]] bool acts() const { return low != 0 || high != 0; }
};

/// A node's voltage at a time, as the run has found it.
struct Extreme {
    int node = 0;
    double time = 0;
    double value = 0;
    double swing = 0;  ///< What its errors are shares of.
};

/// The circuit of a finished run, with what all answers about it need: its sources as the user counts them, its start,
/// and the factors of each length of step.
class Study {
public:
    /// The run has stated `runError`. The interruption must outlive it. Throws Declined if a switch moves.
    Study(Circuit circuit, Analysis analysis, const Options& options, std::span<const ElementRun> sources,
          double runError, Interruption& interruption);
    Study(const Study&) = delete;
    Study(Study&&) = delete;
    Study& operator=(const Study&) = delete;
    Study& operator=(Study&&) = delete;
    ~Study() = default;

    [[nodiscard]] const Problem& problem() const { return problem_; }
    [[nodiscard]] const std::vector<Source>& sources() const { return sources_; }
    [[nodiscard]] double memory() const { return memory_; }
    [[nodiscard]] double runError() const { return runError_; }

    /// The places of the sources that have this property.
    [[nodiscard]] std::vector<std::size_t> sourcesThat(bool (Source::*holds)() const) const;

    /// Throws Error for one that the run cannot have.
    void check(std::span<const Extreme> voltages) const;

    /// Its swing, or that of which vntol is the tolerance.
    [[nodiscard]] double scaleOf(double swing) const;

    /// Whether a source that varies reaches a switch's control. No switch moves in the run, but one might in another.
    [[nodiscard]] bool hasDrivenSwitch() const { return hasDrivenSwitch_; }

    [[nodiscard]] bool startsAtRest() const { return problem_.startsAtRest(); }

    /// Only if it does not.
    [[nodiscard]] const StartingPoint& start();

    /// The operating point if it does, and else 0.
    [[nodiscard]] const Vector& voltagesAtRest();

    /// Null unless it starts at rest, and if the operating point is 0, as G may then be singular.
    [[nodiscard]] const OperatingPointSystem* directCurrent();

    /// For a long step of this length. It lasts until the next call.
    [[nodiscard]] const ShiftedSystem& systemFor(double step);

    [[nodiscard]] std::uint64_t solves() const { return solves_; }
    [[nodiscard]] int factorizations() const { return factorizations_; }

private:
    /// Also sets `hasDrivenSwitch_`.
    [[nodiscard]] Circuit withFixedSwitches(Circuit circuit, const Options& options, Interruption& interruption);

    bool hasDrivenSwitch_ = false;
    Analysis analysis_;
    Circuit circuit_;
    Problem problem_;
    double runError_;
    double memory_;
    std::vector<Source> sources_;
    std::atomic<std::uint64_t> solves_ = 0;
    int factorizations_ = 0;
    std::optional<StartingPoint> start_;
    std::optional<Vector> voltagesAtRest_;
    std::optional<OperatingPointSystem> directCurrent_;
    std::map<double, ShiftedSystem> systems_;
};

}  // namespace mexp::answers
