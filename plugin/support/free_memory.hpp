#pragma once

#include <cstddef>

namespace mexp {

/// Bytes that this process can still take: what the system has available, within its address-space and cgroup limits.
[[nodiscard]] double freeMemory();

/// Whether the process could map so many more bytes now. Libraries that cannot fail in an orderly way are asked for
/// nothing that would not fit.
[[nodiscard]] bool hasAddressSpace(std::size_t bytes);

}  // namespace mexp
