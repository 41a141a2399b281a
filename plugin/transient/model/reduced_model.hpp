#pragma once

#include <optional>

#include "krylov/arnoldi.hpp"
#include "modal/spectrum.hpp"
#include "system/shifted_system.hpp"

namespace mexp {

/// The Krylov model of the response to one direction: a basis, and what the solves that built it gave at the probes.
/// Nothing else of the circuit's size is needed to evaluate it.
struct ReducedModel {
    /// The model on the first vectors of the basis. Its probes are  readoutOf(it) (f, p) - overshoot p_last.
    struct Truncation {
        Index order = -1;
        std::optional<Spectrum> spectrum;  ///< Empty if it is not finite.
        Vector overshoot;                  ///< Empty for 0.
        Matrix readout;                    ///< Empty if it is the model's.
    };

    struct Holder {
        int rank = 0;
        bool isExact = false;
    };

    /// `direct` is what the drive gives at the probes without passing through the basis; empty if no probe is wanted.
    ReducedModel(Vector start, const Vector& direct, Side givenSide);

    /// The transposed model of a probe that is a sum of states, with these weights. It starts from them, and not from
    /// their solve, which has all but lost the fastest modes: those would then seem to follow a source at once.
    [[nodiscard]] static ReducedModel ofStates(Vector weights, Index signals);

    /// Stands for the model that another rank grows. It has no basis, and is given the rest as that grows.
    [[nodiscard]] static ReducedModel heldBy(int rank, Side givenSide);

    /// Takes the solve of the basis's next vector. `coarseOrder` is that of the next call of `truncate`.
    void extend(Solve& solve, Index coarseOrder);

    /// Makes `fine` on all vectors so far, and `coarse` on the given number.
    void truncate(const Problem& problem, double gamma, Index coarseOrder);

    [[nodiscard]] const Matrix& readoutOf(const Truncation& truncation) const {
        return truncation.readout.size() > 0 ? truncation.readout : readout;
    }

    [[nodiscard]] Index order() const { return fine.order; }
    [[nodiscard]] bool readsStates() const { return readsStates_; }
    [[nodiscard]] bool isExact() const { return holder ? holder->isExact : basis.exhausted(); }

    /// 1 for each row of the readout that the basis is still approaching, else 0. Its vectors spread out from the start
    /// by a distance each, so such a row's entries grow with every one. Both truncations know next to nothing of it.
    [[nodiscard]] Vector unreachedRows() const;

    /// For each row of the readout, its RMS for a state of norm 1 over the vectors that the coarse truncation lacks.
    [[nodiscard]] Vector lateGains() const;

    ArnoldiBasis basis;
    Side side;
    Matrix readout;                ///< Column 0 is the direct term, and column k + 1 belongs to vector k.
    Vector gains;                  ///< The largest entry of each row of the readout, the direct term left out.
    bool farOff = false;           ///< At its last order its residual was still large.
    Truncation fine;               ///< The one that is used.
    Truncation coarse;             ///< Their difference estimates its error, and so bounds the fine one's.
    std::optional<Holder> holder;  ///< Empty if the basis is here.

private:
    [[nodiscard]] Truncation truncation(const Problem& problem, double gamma, Index size) const;

    bool readsStates_ = false;
    Vector coarseGains_;  ///< `gains` at the coarse order.
};

}  // namespace mexp
