#pragma once

#include <vector>

#include "transfer/rational.hpp"

namespace mexp::transfer {

/// Σ numerator[k] (time s)ᵏ / Σ denominator[k] (time s)ᵏ,  each of degree 2 at most. The denominator is monic.
struct Section {
    double time = 1;
    std::vector<double> numerator{1};
    std::vector<double> denominator{1};
};

/// At least one section, whose product is the transfer function. They are paired, ordered and scaled so that no signal
/// between them is far larger than the input, or is lost and then amplified again. If the whole is proper, so is each.
[[nodiscard]] std::vector<Section> cascadeOf(const Roots& roots);

}  // namespace mexp::transfer
