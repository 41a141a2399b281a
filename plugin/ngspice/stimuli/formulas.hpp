#pragma once

#include <map>
#include <optional>

#include "linear/ngspice.hpp"
#include "waveform/formula/breakpoints.hpp"

namespace stimuli {

/// Empty for a constant source, and for one whose waveform is not known in advance.
[[nodiscard]] std::optional<mexp::Signal> signalOf(const CKTcircuit* ckt, const GENinstance* source);

/// A circuit's formulas, with the voltages that V, E and B sources tie to ground written out in them.
class Formulas : public mexp::formula::SteppedFormulas {
public:
    explicit Formulas(const CKTcircuit* ckt);

    /// Of a B source.
    [[nodiscard]] Term formulaOf(const GENinstance* source, int depth = 0);
    [[nodiscard]] Term voltageBetween(int pos, int neg, int depth = 0);

private:
    [[nodiscard]] Term termOf(const ASRCinstance& source, const INPparseNode& node, int depth);
    [[nodiscard]] Term voltageAcross(const GENinstance* driver, int depth);
    [[nodiscard]] Term voltageOf(int node, int depth);

    const CKTcircuit* ckt_;
    /// For each node, the source that ties it to ground, or to a node that is tied in its turn; or null.
    std::vector<GENinstance*> drivers_;
    std::map<std::pair<int, int>, Term> voltages_;  ///< By node and depth.
};

}  // namespace stimuli
