#pragma once

namespace mexp {

/// Bytes that this process can still take: what the system has available, within its address-space and cgroup limits.
[[nodiscard]] double freeMemory();

}  // namespace mexp
