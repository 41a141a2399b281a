#pragma once

#include "waveform/formula/piecewise.hpp"

namespace mexp::formula {

/// The function with exact pieces alone, within this share of its swing. Throws Unrepresentable.
[[nodiscard]] Piecewise fitted(const Piecewise& function, double tolerance);

}  // namespace mexp::formula
