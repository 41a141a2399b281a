#pragma once

#include <span>
#include <vector>

#include "modal/spectrum.hpp"
#include "support/matrix.hpp"
#include "waveform/breakpoint_walk.hpp"

namespace mexp {

/// The input of a reduced model: 0 until the model's start, then signal(t) + offset + slope (t - start).
struct Drive {
    const Signal* signal = nullptr;
    double offset = 0;
    double slope = 0;
};

[[nodiscard]] inline BreakpointWalk walkOf(std::span<const Drive> drives, double begin) {
    std::vector<const Signal*> signals(drives.size());
    std::ranges::transform(drives, signals.begin(), &Drive::signal);
    return {std::move(signals), begin};
}

/// One reduced model's place in a sum. With its coordinates p, readout * (f, p) are its outputs under drive `index`.
/// If transposed, row g of the readout belongs to drive g instead, and their sum is output `index`.
struct Summand {
    const Spectrum* spectrum = nullptr;
    const Matrix* readout = nullptr;  ///< Columns after the first 1 + dimension are ignored.
    Index index = 0;
    bool transposed = false;
    const Vector* overshoot = nullptr;  ///< If there is one, the outputs lose it times the last entry of p.
};

/// A sum of reduced models as one block-diagonal system in real numbers. A complex mode takes two rows, of which the
/// first is even. Each row is forced by Σ (level f + slope f') over its drives, and is of one of two kinds:
/// a dynamic one obeys q' = rate q + forcing, and a follower equals its forcing.
struct ModalSystem {
    struct Cluster {
        Index row = 0;
        ComplexMatrix rates;
        std::vector<Index> tones;  ///< Those that force it,
        ComplexMatrix toneGains;   ///< with a column for each one's amplitude and another for its conjugate.
    };

    /// A tone is an exponential term of a drive. With its amplitude c, it forces a row by Re(gain c).
    struct ToneGain {
        Index row = 0;
        Index tone = 0;
        Complex gain;
    };

    struct Input {
        Drive drive;
        Index firstTone = 0;
        Index firstRow = 0;
        Vector levels = {};  ///< For the rows from the first on.
        Vector slopes = {};
        bool sharesRows = false;
    };

    enum class Row : unsigned char { follower, real, realPart, imaginaryPart, clustered };

    ModalSystem() = default;
    ModalSystem(std::span<const Summand> summands, std::span<const Drive> drives, Index outputCount);

    /// A multiple of rowsPerGroup.
    [[nodiscard]] Index size() const { return outputs.cols(); }

    /// The length of a state: the rows q; the value α and the slope β of their linear forcing; the tones' amplitudes.
    [[nodiscard]] Index stateSize() const { return 3 * size() + 2 * std::ssize(toneRates); }

    [[nodiscard]] Complex amplitude(const double* state, Index tone) const {
        return {state[3 * size() + 2 * tone], state[3 * size() + 2 * tone + 1]};
    }

    /// A cluster's state, as ClusterFlow wants it.
    [[nodiscard]] ComplexVector gather(const Cluster& cluster, const double* state) const;

    /// Adds to a row the real number `change`, or, to the mode of which it is a part, that part's unit times `change`.
    void addToMode(Index row, Complex change, double* state) const {
        if (rows[row] == Row::realPart) {
            state[row + 1] += change.imag();
        } else if (rows[row] == Row::imaginaryPart) {
            state[row - 1] -= change.imag();
        }
        state[row] += change.real();
    }

    std::vector<Row> rows;
    std::vector<Complex> rates;  ///< Per row.
    std::vector<Cluster> clusters;
    std::vector<Input> inputs;
    std::vector<Complex> toneRates;
    std::vector<ToneGain> toneGains;  ///< Of the rows outside clusters.
    Matrix outputs;
};

}  // namespace mexp
