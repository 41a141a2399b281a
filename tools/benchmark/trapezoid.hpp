#pragma once

#include <functional>

#include "circuit/equations.hpp"
#include "circuit/excitation.hpp"
#include "figures.hpp"

namespace mexp::bench {

struct Stepping {
    double step = 0;    ///< Between written points.
    Index points = 0;   ///< How many to write after the one at 0.
    Index divisor = 1;  ///< Steps per written point.
    bool showsEveryStep = false;
};

/// The trapezoidal rule at a fixed step, from the operating point, factored once by default KLU.
Figures integrate(const Equations& equations, const Excitation& excitation, const Stepping& stepping,
                  const std::function<void(double time, const Vector& unknowns, bool isPoint)>& write);

}  // namespace mexp::bench
