#pragma once

#include <array>
#include <vector>

#include "modal/cluster_flow.hpp"
#include "modal/modal_system.hpp"
#include "modal/step_cache.hpp"

namespace mexp {

/// Advances states of a modal system in closed form, by any step that passes no breakpoint.
class Propagator {
public:
    /// The system must outlive it.
    explicit Propagator(const ModalSystem& system);

    /// `to` may be `from`. A step of 0 sets the followers from their forcing and changes nothing else.
    void advance(const double* from, double step, double* to);

private:
    struct Factors {
        Vector modes;                               ///< As advanceModes wants them.
        std::vector<std::array<Complex, 2>> links;  ///< Per tone gain: the change per unit of Re c and of Im c.
        std::vector<Complex> tones;
    };

    [[nodiscard]] Factors factorsFor(double step) const;

    const ModalSystem* system_;
    std::vector<ClusterFlow> flows_;
    std::vector<ComplexVector> clusterStates_;
    StepCache<Factors> cache_;
};

}  // namespace mexp
