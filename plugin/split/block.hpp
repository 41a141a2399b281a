#pragma once

#include <boost/core/noncopyable.hpp>
#include <memory>

#include "split/macromodel.hpp"
#include "split/partition/partition.hpp"
#include "system/operating_point.hpp"

namespace mexp {

/// One network of a split circuit: its own circuit and probes, its part in the operating point, and then its motion.
class LinearBlock : boost::noncopyable {
public:
    /// What all blocks of a run have in common.
    struct Shared {
        Interruption interruption;
        Outlook outlook;
        Statistics statistics;
        std::atomic<std::uint64_t> solves = 0;
    };

    /// `analysis` has the held nodes and the saved probes of this block, in the numbers of `circuit`. `shared` must
    /// outlive it. Throws Error, with words to follow the network's name, if the network cannot be a block.
    LinearBlock(Circuit circuit, Index ports, Analysis analysis, const Options& options, Shared& shared);

    /// That of the operating point, and later that of the step last prepared.
    [[nodiscard]] const Companion& companion() const { return companion_; }

    /// Starts the motion from the host's operating point, in which the ports take these j, or from the elements'
    /// initial values.
    void start(const Vector& currents);

    /// The block that goes on from `time`, and from the initial values of the elements of `circuit`. Null if that has
    /// this one's values and waveforms, and the options are the same.
    [[nodiscard]] std::unique_ptr<LinearBlock> successor(Circuit circuit, double time, const Options& options) const;

    /// Sets those initial values so that each capacitor keeps its charge and each inductor its flux.
    void keepChargesAndFluxes(Circuit& circuit) const;

    void prepare(double time, double step, Hold hold) { macromodel().prepare(time, step, hold, companion_); }

    /// Throws Error before `start`.
    [[nodiscard]] Macromodel& macromodel() const;

    [[nodiscard]] bool hasStarted() const { return macromodel_ != nullptr; }

    /// The saved probes at the last accepted time.
    [[nodiscard]] auto saved() const { return macromodel().values().tail(saved_); }

private:
    void addSentinels();
    void findDirectCurrentCompanion();
    void startFromElements(Vector currents);
    void launch(Vector currents, bool atEquilibrium);
    [[nodiscard]] bool hasValuesOf(const Circuit& other) const;

    Circuit circuit_;  ///< After its own elements come ties to ground, and sources of the ports' first currents.
    std::size_t ownElements_;
    Index ports_;
    Analysis analysis_;
    Options options_;
    Index saved_;
    Shared* shared_;
    Companion companion_;
    std::unique_ptr<Problem> problem_;  ///< With the next two, only until the start.
    std::unique_ptr<OperatingPointSystem> operatingPoint_;
    Vector openSolution_;
    std::unique_ptr<Macromodel> macromodel_;
};

}  // namespace mexp
