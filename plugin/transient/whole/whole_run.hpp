#pragma once

#include "transient/model/layout.hpp"

namespace mexp {

/// The whole run, with a model per signal, and one more if it does not start at rest.
[[nodiscard]] Window superpose(const Layout& layout);

/// The whole run, with a transposed model per probe, and a plain one if it does not start at rest.
[[nodiscard]] Window adjoint(const Layout& layout);

}  // namespace mexp
