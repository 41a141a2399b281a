#include "support/free_memory.hpp"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <optional>
#include <string>

namespace mexp {

namespace {

/// The number after the word `key` in a file, or the file's first word if the key is empty.
std::optional<double> numberIn(const char* path, const std::string& key = {}) {
    std::ifstream file(path);
    for (std::string word; !key.empty() && file >> word && word != key;) {
    }
    unsigned long long number = 0;
    return file >> number ? std::optional(static_cast<double>(number)) : std::nullopt;
}

}  // namespace

double freeMemory() {
    constexpr double kibibyte = 1024;
    const auto page = static_cast<double>(sysconf(_SC_PAGESIZE));
    const double physical = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * page;
    double bytes = kibibyte * numberIn("/proc/meminfo", "MemAvailable:").value_or(physical / kibibyte);
    if (const auto limit = numberIn("/sys/fs/cgroup/memory.max")) {
        bytes = std::min(bytes, *limit - numberIn("/sys/fs/cgroup/memory.stat", "anon").value_or(0));
    }
    if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
        bytes = std::min(bytes, static_cast<double>(limit.rlim_cur) - page * numberIn("/proc/self/statm").value_or(0));
    }
    return std::max(bytes, 0.0);
}

bool hasAddressSpace(std::size_t bytes) {
    void* trial = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return trial != MAP_FAILED && munmap(trial, bytes) == 0;
}

}  // namespace mexp
