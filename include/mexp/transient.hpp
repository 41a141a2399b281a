#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "mexp/circuit.hpp"
#include "mexp/error.hpp"

namespace mexp {

enum class ProbeKind { unknown, elementVoltage, elementCurrent, sum };

/// A quantity to write. `index` is an unknown's number, an element's index, or that of one of the analysis's sums.
struct Probe {
    ProbeKind kind = ProbeKind::unknown;
    int index = 0;
};

/// A part of a sum, which is no sum itself.
struct WeightedProbe {
    Probe probe;
    double weight = 0;
};

enum class Start { operatingPoint, elements, solution };

struct HeldNode {
    int node = 0;
    double voltage = 0;
};

/// What to simulate. The fields are those of mexp_analysis in mexp/plugin.h.
struct Analysis {
    double begin = 0;
    double writeFrom = 0;
    double stop = 0;
    double step = 0;
    bool plainGrid = false;
    Start start = Start::operatingPoint;
    std::vector<HeldNode> heldNodes;
    std::vector<double> initialSolution;
    std::vector<double> extraTimes;
    std::vector<Probe> probes;
    std::vector<Probe> watched = {};  ///< Not written: only their envelopes are kept.
    std::vector<std::vector<WeightedProbe>> sums = {};
    std::size_t derivedCount = 0;  ///< Of the values that Observer::derive gives.
};

/// A watched quantity from the first written time to the last, between the written points too. The values are within
/// the tolerance of the largest swing among the watched voltages, or among the watched currents.
struct Envelope {
    double initial = 0;
    double min = 0;
    double minTime = 0;
    double max = 0;
    double maxTime = 0;
    double mean = 0;
    double rms = 0;  ///< Of a current. A voltage's is not a number.
};

/// `slices` asks for the fixed step. A run that has taken it reports `march`, and counts its slices.
enum class Strategy { automatic, march, superpose, adjoint, slices };

/// `symmetric` is L D L^T on the network without its shorts and series elements. It is what `automatic` takes where the
/// matrix allows, and cannot be asked for.
enum class SolverKind { automatic, klu, symmetric };

/// How to simulate it. All defaults stand here.
struct Options {
    double tolerance = 1e-5;  ///< mexp_tol: the error allowed, as a share of each probe's swing.
    double gamma = 0;         ///< mexp_gamma: the shift in seconds; 0 takes it from the deck's time scales.
    Strategy strategy = Strategy::automatic;  ///< mexp_strategy
    double memory = 0;                        ///< mexp_memory: bytes; 0 takes most of what is free.
    double reltol = 1e-3;   ///< Straight lines between points follow each probe to this share of its swing.
    double vntol = 1e-6;    ///< No voltage need be closer than this,
    double abstol = 1e-12;  ///< and no current closer than this.
    int threads = 1;
    SolverKind solver = SolverKind::automatic;  ///< mexp_solver
    int slices = 0;       ///< mexp_slices: how many spans of time the fixed step takes side by side; 0 chooses.
    int ranks = 0;        ///< mexp_ranks: how many processes of an MPI job share a run, if it has so many; 0 chooses.
    bool strict = false;  ///< mexp_strict: it works on, whatever that costs, where it would settle with a caveat.

    /// Sets an option by its name in a deck. Throws Error for an unknown name or a bad value.
    void set(std::string_view name, std::string_view value);

    bool operator==(const Options&) const = default;
};

struct Statistics {
    int unknowns = 0;
    Strategy strategy = Strategy::automatic;  ///< The one that was used.
    std::uint64_t solves = 0;                 ///< One per right-hand side.
    int factorizations = 0;
    std::uint64_t factorEntries = 0;  ///< Of the largest factorization.
    std::uint64_t points = 0;
    std::uint64_t bases = 0;         ///< Krylov bases that were used,
    std::uint64_t dimensionSum = 0;  ///< the sum of their dimensions,
    int largestDimension = 0;        ///< and the largest.
    double gamma = 0;
    double estimatedError = 0;  ///< The worst probe's, as a share of its swing.
    double currentFloor = 0;    ///< What the currents were held to, if that is more than abstol; else 0.
    double seconds = 0;
    SolverKind solver = SolverKind::automatic;  ///< The one that factored C + γG last.
    std::uint64_t slices = 0;                   ///< Spans of time that the fixed step has taken.
    double easedTolerance = 0;    ///< What the envelopes were held to, if that is more than the tolerance; else 0.
    std::string caveat = {};      ///< At the end of a run: what its user must be warned of, if anything.
    int ranks = 0;                ///< The processes of an MPI job that have shared the run; 0 outside such a job.
    std::uint64_t bytesSent = 0;  ///< Between them.
    double basisShare = 1;        ///< The most that one of them has held of the vectors of the bases.
};

/// The line that starts with "mexp: ".
[[nodiscard]] std::string summarize(const Statistics& statistics);

/// Where the points go. All are called on the thread that called the Transient.
struct Observer {
    /// One value per probe. Returns false to pause after this point.
    std::function<bool(double time, std::span<const double> values)> writePoint;
    /// Asked several times a second; true pauses the run. A factorization that is under way then runs to its end on a
    /// thread of its own, for which the program's exit waits. May be empty.
    std::function<bool()> interrupted;
    /// Called before each point at a breakpoint of a source. Between two such points the waveforms are smooth. May be
    /// empty.
    std::function<void()> markBreakpoint = {};
    /// Told about what share of the run is done, from 0 to 1, also while no points come. May be empty.
    std::function<void(double share)> reportProgress = {};
    /// As `derive` of mexp_host in mexp/plugin.h. May be empty.
    std::function<void(double time, std::span<const double> values, std::span<const double> errors,
                       std::span<double> derived, std::span<double> doubts)>
        derive = {};
};

enum class Progress { done, paused };

/// One transient analysis of one linear circuit. Every member may throw Error or std::bad_alloc.
class Transient {
public:
    Transient(Circuit circuit, Analysis analysis, const Options& options = {});
    Transient(Transient&& other) noexcept;
    Transient& operator=(Transient&& other) noexcept;
    Transient(const Transient&) = delete;
    Transient& operator=(const Transient&) = delete;
    ~Transient();

    /// Finds the initial state. `advance` does so too, if it has not been done.
    void prepare();

    /// The same, but it asks `interrupted` as it goes, and gives up if that says so.
    [[nodiscard]] Progress tryPrepare(const std::function<bool()>& interrupted);

    /// Writes points until the end or a pause. After a pause it goes on where it stopped.
    Progress advance(const Observer& observer);

    /// All unknowns, that of number 1 first, at the last written point, or initially if there is none yet.
    /// After the first point this may cost as much as the run so far.
    [[nodiscard]] std::vector<double> solution();

    /// The same, but it asks `interrupted` as it goes, and is empty if that says so.
    [[nodiscard]] std::optional<std::vector<double>> trySolution(const std::function<bool()>& interrupted);

    /// One for each watched quantity, up to the last written point. Throws Error if none has been written.
    [[nodiscard]] std::vector<Envelope> envelopes();

    /// For each switch, whether it is closed at the last written point, or initially if there is none yet.
    [[nodiscard]] const std::vector<bool>& closedSwitches() const;

    [[nodiscard]] const Statistics& statistics() const;

private:
    class Run;
    std::unique_ptr<Run> run_;
};

}  // namespace mexp
