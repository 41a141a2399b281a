#pragma once

#include <optional>

#include "krylov/arnoldi.hpp"
#include "split/reduced/port_modes.hpp"
#include "transient/model/shift_cache.hpp"

namespace mexp {

/// A block's response at its probes, from rest, to currents j into its ports. The ports are its first nodes and probes.
///
/// Two models of one basis are stepped side by side. The fine one is used; the coarse one shows its error. Both are
/// projections in energy coordinates, and so passive.
class PortModel {
public:
    /// The problem and the shifts must outlive it. Throws Declined, as `grow` does, if no model can be made.
    PortModel(const Problem& problem, Index ports, ShiftCache& shifts, double gamma);

    [[nodiscard]] Index order() const { return fine_.order(); }

    /// The order after the next growth. It is the present one if the model is exact.
    [[nodiscard]] Index nextOrder() const;

    /// The fine model becomes the coarse one. Both go on from its accepted state, so no probe jumps.
    /// The step must be prepared again. After Interrupted the models are as they were.
    void grow();

    void prepare(double step, Hold hold);

    /// The ports' voltages at the step's end are unmoved() + impedances() (j - currents()).
    [[nodiscard]] Vector unmoved() const;
    [[nodiscard]] Matrix impedances();

    /// j after the last accepted step.
    [[nodiscard]] const Vector& currents() const { return currents_; }

    /// Whether j has gone up and down by turns, and undiminished, in the last accepted steps.
    [[nodiscard]] bool alternates() const;

    /// Ends the step with these currents. The members below are about that step, and about the first `rows` probes.
    void tryCurrents(const Vector& currents);

    [[nodiscard]] Vector atEnd(Index rows) const;
    [[nodiscard]] Vector atMiddle(Index rows);

    /// The error from not knowing j within the step, judged by the step before.
    [[nodiscard]] Vector errorsOfCurvature(Index rows) const;
    [[nodiscard]] Vector errorsOfHold(Index rows) const { return fine_.ofHold(rows).cwiseAbs(); }

    [[nodiscard]] Vector errorsOfOrder(Index rows) const;

    void accept();

    /// Every unknown after the last accepted step. It takes one solve.
    [[nodiscard]] Vector solution();

    [[nodiscard]] std::uint64_t factorEntries() const { return entries_; }

private:
    [[nodiscard]] ArnoldiBasis openBasis(Index ports);
    void solveAll(std::span<Solve> solves);
    [[nodiscard]] PortModes modelOf(Index order, const Vector& coordinates);

    const Problem* problem_;
    ShiftCache* shifts_;
    double askedGamma_;
    std::uint64_t entries_ = 0;
    Matrix direct_;   ///< What j gives at the probes without passing through the basis,
    Matrix readout_;  ///< and what each vector gives.
    ArnoldiBasis basis_;
    std::optional<PortModes> coarse_;  ///< Empty once the fine one is exact.
    PortModes fine_;
    Vector currents_;
    Vector change_;
    double step_ = 0;
    Vector lastChange_;
    double lastStep_ = 0;
    Eigen::ArrayXi turns_;  ///< Per port: how often in a row j has turned back.
};

}  // namespace mexp
