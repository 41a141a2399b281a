#pragma once

#include <array>
#include <atomic>
#include <boost/core/noncopyable.hpp>
#include <optional>
#include <string>

#include "split/reduced/block_tolerances.hpp"
#include "split/reduced/order_limits.hpp"
#include "split/reduced/port_model.hpp"
#include "split/source_response.hpp"

namespace mexp {

/// A block as the host sees it for one solution: v = voltages + impedances j, where j - shunts v flows into the ports.
struct Companion {
    Vector shunts;
    Matrix impedances;
    Vector voltages;
};

/// What a block makes of a step that the host has solved.
struct Review {
    bool repeat = false;  ///< A model has grown, so the step must be prepared and solved again.
    /// The longest step that would do, here and next, under each Hold.
    std::array<double, 2> longest{never, never};
};

/// A block on its way through time: the sum of what its sources and its ports do, and the control of both errors.
class Macromodel : boost::noncopyable {
public:
    /// The first probes are the ports, and the next are nodes that show what goes on inside: `sentinels` in all.
    /// The circuit's last elements are constant sources of `startCurrents`, one into each port.
    struct Setting {
        Vector startCurrents;
        Index sentinels = 0;
        bool atEquilibrium = false;
        Outlook outlook;
    };

    /// All must outlive it. Every member throws Declined or Error if the block cannot be carried on. All but
    /// `accept` may throw Interrupted, and can then be called again.
    Macromodel(const Circuit& circuit, const Analysis& analysis, const Options& options, Setting setting,
               Statistics& statistics, std::atomic<std::uint64_t>& solves, Interruption& interruption);

    /// Sets the impedances and voltages for a step that ends at `time`.
    void prepare(double time, double step, Hold hold, Companion& companion);

    /// `mayBeRejected` is false for a step that the host takes regardless.
    [[nodiscard]] Review review(const Vector& currents, bool mayBeRejected);

    /// Takes the step that was last reviewed.
    void accept();

    /// At the last accepted time: the probes, j, and every unknown. The last may cost as much as the run so far.
    [[nodiscard]] const Vector& values() const { return tolerances_.values(); }
    [[nodiscard]] Vector currents() const { return setting_.startCurrents + ports_.currents(); }
    [[nodiscard]] Vector solution();

    [[nodiscard]] double nextBreakpoint() const { return sources_.nextBreakpoint(); }
    [[nodiscard]] Index order() const { return ports_.order(); }

    /// The worst probe's estimated error so far, as a share of the size that reltol is taken of.
    [[nodiscard]] double estimatedError() const;

    /// Call after the last step. Says which probe, if any, turned out too small for the errors that it was allowed.
    [[nodiscard]] std::optional<std::string> conclude();

private:
    [[nodiscard]] std::array<double, 2> longestSteps(const Vector& ends);
    [[nodiscard]] bool mustGrow() const;

    Setting setting_;
    const Problem problem_;
    const Plan plan_;
    ShiftCache shifts_;
    StartingPoint start_;
    SourceResponse sources_;
    PortModel ports_;
    OrderLimits orders_;
    BlockTolerances tolerances_;
    double accepted_;
    double time_ = 0;  ///< The end of the step that is being tried,
    double step_ = 0;
    Hold hold_ = Hold::linear;
    Vector errors_;  ///< and the errors of its first probes, by the model's order.
    Vector worstErrors_;
    std::uint64_t steps_ = 0;
};

}  // namespace mexp
