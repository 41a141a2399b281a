#pragma once

#include <vector>

#include "mexp/circuit.hpp"
#include "support/matrix.hpp"
#include "waveform/signal.hpp"

namespace mexp {

/// The right side of the equations: B u(t) = constant + Σ directions(:, g) signals[g](t).
/// Sources whose waveforms are equal up to scale and offset share a signal. Signals are of order 1.
struct Excitation {
    /// A source's value is offset + scale * signals[signal](t); signal is -1 for a constant one.
    struct Source {
        std::size_t element = 0;
        int signal = -1;
        double offset = 0;
        double scale = 0;
    };

    Vector constant;
    SparseMatrix directions;  ///< Unknowns by signals.
    std::vector<Signal> signals;
    std::vector<Source> sources;  ///< Every independent source, in the order of the elements.
};

/// Waveforms that do not change before `stop` become constants. Throws Error, naming the source, for a waveform
/// that is not finite or has too many breakpoints, and Declined for one that cannot be put into pieces.
[[nodiscard]] Excitation gatherSources(const Circuit& circuit, double stop);

}  // namespace mexp
