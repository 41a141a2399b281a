#pragma once

#include <boost/core/noncopyable.hpp>
#include <deque>
#include <memory>
#include <span>
#include <string>

#include "split/block.hpp"

namespace mexp {

/// The large passive networks of a circuit that a host solves step by step. See mexp_splitter in mexp/plugin.h.
/// Every member throws Declined, and names the network, if a block cannot be carried on.
class Split : boost::noncopyable {
public:
    struct Part {
        Network network;
        std::string name;
        std::vector<std::size_t> probes;  ///< Where its saved probes stand among the analysis's.
        std::unique_ptr<LinearBlock> block;
    };

    /// Throws Declined, with the reason, if no network is worth a block. `interrupted` may be empty. If it says so, any
    /// member but `accept` throws Interrupted; all but this one and `start` can then be called again.
    Split(const Circuit& circuit, const Analysis& analysis, Boundary boundary, const Options& options,
          std::function<bool()> interrupted = {});

    [[nodiscard]] const std::deque<Part>& parts() const { return parts_; }

    /// Of all blocks together. `currents` below holds the j of each, in the order of the parts.
    [[nodiscard]] std::size_t portCount() const;

    void start(std::span<const double> currents);
    void prepare(double time, double step, Hold hold);
    [[nodiscard]] Review review(std::span<const double> currents);
    void accept();

    /// Takes the values and waveforms that the circuit has now. Charges and fluxes are kept.
    void revise(const Circuit& circuit);

    /// The same with new options too, and a block that has changed goes on from its elements' initial values.
    void restart(const Circuit& circuit, const Options& options);

    /// Each sets only the entries that lie in the blocks, ports too, at the last accepted time.
    void readProbes(double* values) const;
    void readSolution(double* unknowns);

    /// The first breakpoint of a source in a block after the last accepted time.
    [[nodiscard]] double nextBreakpoint() const;

    void conclude();

    /// What the user should know, so far. The caller removes what it has passed on.
    std::deque<std::string> warnings;

    /// The line that starts with "mexp: ".
    [[nodiscard]] std::string summary() const;

    [[nodiscard]] std::uint64_t solves() const { return shared_.solves; }

private:
    void makeBlocks(const Circuit& circuit, const Analysis& analysis, std::vector<std::string>& reasons);
    void replaceBlocks(const Circuit& circuit, const Options& options, bool keepsCharges);
    template <class Work>
    void forBlocks(const Work& work);

    std::function<bool()> interrupted_;
    Options options_;
    LinearBlock::Shared shared_;
    std::deque<Part> parts_;
    int unknowns_;
    std::size_t elements_;
    double accepted_;
    double tried_ = 0;
    std::uint64_t steps_ = 0;
};

}  // namespace mexp
