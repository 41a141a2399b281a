#pragma once

#include <atomic>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "steady/revised_system.hpp"
#include "steady/sweep_job.hpp"
#include "system/operating_point.hpp"
#include "system/shifted_system.hpp"

namespace mexp {

/// A linear circuit whose sources are constant, or sines of one frequency. It keeps its factors from one analysis to
/// the next. The sources are not the circuit's, but come with each call: by unknown, the current into a node or the
/// voltage of a branch's source.
class Steady {
public:
    /// Throws Error for a circuit or an option that makes no sense.
    Steady(Circuit circuit, const Options& options);
    Steady(const Steady&) = delete;
    Steady(Steady&&) = delete;
    Steady& operator=(const Steady&) = delete;
    Steady& operator=(Steady&&) = delete;
    ~Steady() = default;

    [[nodiscard]] const Problem& problem() const { return network_->problem; }

    /// Takes this circuit in the place of its own. The old factors stay while they serve `solveAtDc`.
    void revise(Circuit circuit);
    /// Makes `problem()` that of the revised circuit, as all but `solveAtDc` need it. Nothing of the old one lasts.
    void adoptRevision();

    /// The right side of the equations for these sources.
    [[nodiscard]] Vector rightSide(const double* sources) const;

    /// G^-1 right. Throws NoOperatingPoint if the connections make G singular, and Declined if the values do.
    [[nodiscard]] Vector solveAtDc(const Vector& right);

    /// Where the circuit comes to rest if the sources are switched on while it holds no charge and no flux.
    /// Throws Declined if it has not within `time`.
    [[nodiscard]] Vector settle(const Vector& right, double time);

    /// The factors of C + γG. They last until another γ is asked for. Throws Declined if there are none to trust.
    [[nodiscard]] const ShiftedSystem& shifted(double gamma);

    /// The share of a solution that such factors may get wrong.
    [[nodiscard]] double rounding() const;

    /// So many ranks, with this one, that have the circuit. They last until another number is asked for.
    [[nodiscard]] SweepWorkers& workers(int ranks);

    /// What was done since `takeSummary` was last called.
    Statistics statistics;
    std::uint64_t unanswered = 0;  ///< Frequencies that were left to the host.

    [[nodiscard]] std::uint64_t solves() const { return solves_; }
    [[nodiscard]] std::string takeSummary();

private:
    struct Network {
        Network(Circuit given, const Analysis& analysis, const Options& options, Interruption& interruption)
            : circuit(std::move(given)), problem(circuit, analysis, options, interruption) {}

        Circuit circuit;
        Problem problem;
    };

    [[nodiscard]] Declined singularAt(Index row) const;
    [[nodiscard]] bool takesRevision();
    [[nodiscard]] std::optional<Vector> solveWithOldFactors(const Vector& right);

    Analysis analysis_;
    Interruption interruption_;
    std::unique_ptr<Network> network_;
    std::optional<Circuit> revision_;
    std::atomic<std::uint64_t> solves_ = 0;
    std::optional<OperatingPointSystem> atDc_;
    std::optional<RevisedSystem> revised_;
    std::map<double, ShiftedSystem> shifted_;
    std::unique_ptr<SweepWorkers> workers_;
    std::uint64_t bytesReported_ = 0;
};

}  // namespace mexp
