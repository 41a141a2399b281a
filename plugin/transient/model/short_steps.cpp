#include "transient/model/short_steps.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/singular_matrix.hpp"

namespace mexp {

bool ShortSteps::areNeeded(const Problem& problem, const Window& window) {
    return !(problem.canRing && problem.isLarge()) && window.resolution < problem.finestScale / 2;
}

/// At s = 1 / length, the unknowns are off by (1 - length / γ) H(m+1, m) p_m times the solve of the next vector.
Vector ShortSteps::gainsOf(const ReducedModel& model, const ShiftedSystem& system, double resolution) {
    // Powers of 4, so that a march needs few factorizations.
    const double length = std::exp2(2 * std::round(std::log2(resolution) / 2));
    const auto shortSystem = systemAt(length, system);
    if (!shortSystem) {
        return Vector::Zero(model.readout.rows());
    }
    Solve solve{&model.basis.next(), {}, {}, {}, {}};
    ShiftedSystem::Workspace workspace;
    shortSystem->apply({&solve, 1}, model.side, workspace);
    // A transposed solve weighs the sources by its own shift.
    const double ratio = system.gamma() / length;
    const double share = model.side == Side::plain ? 1 - 1 / ratio : model.readsStates() ? 1 : ratio - 1;
    Vector gains = share * model.basis.subdiagonal(model.order()) * solve.values;
    if (model.fine.overshoot.size() > 0) {
        gains -= model.fine.overshoot;
    }
    return gains.cwiseAbs();
}

std::shared_ptr<const ShiftedSystem> ShortSteps::systemAt(double length, const ShiftedSystem& other) {
    const std::scoped_lock lock(mutex_);
    if (const auto found = std::ranges::find(kept_, length, &Kept::length); found != kept_.end()) {
        kept_.splice(kept_.begin(), kept_, found);
        return found->system;
    }
    kept_.resize(std::min(kept_.size(), capacity_ - 1));
    std::shared_ptr<const ShiftedSystem> system;
    try {
        system = std::make_shared<const ShiftedSystem>(other.shiftedTo(length));
    } catch (const SingularMatrix&) {
        system = nullptr;
    }
    ++statistics_->factorizations;
    kept_.push_front({length, system && system->uncertainUnknown() == 0 ? system : nullptr});
    return kept_.front().system;
}

}  // namespace mexp
