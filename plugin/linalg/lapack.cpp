#include "linalg/lapack.hpp"

#include <dlfcn.h>

#include <optional>
#include <thread>

#include "support/free_memory.hpp"

namespace mexp {

namespace {

/// OpenBLAS maps 128 MB for each thread that works in it, and tries for ever if it cannot. A threaded build has a
/// thread for each core. The rest is for its code, and for their stacks.
constexpr std::size_t bytesPerCore = std::size_t{160} << 20;

template <class Routine>
bool bindRoutine(void* library, const char* name, Routine& routine) {
    routine = reinterpret_cast<Routine>(dlsym(library, name));
    return routine != nullptr;
}

std::optional<Lapack> loadLapack() {
    const bool fits = hasAddressSpace((std::thread::hardware_concurrency() + 1) * bytesPerCore);
    void* library = fits ? dlopen("liblapack.so.3", RTLD_NOW | RTLD_LOCAL) : nullptr;
    Lapack routines{};
    if (library == nullptr || !bindRoutine(library, "dgeev_", routines.dgeev) ||
        !bindRoutine(library, "dgesv_", routines.dgesv)) {
        return std::nullopt;
    }
    // It takes its buffer now, while the room is known to be there, and keeps it.
    const int one = 1;
    double matrix = 1;
    double column = 1;
    int pivot = 0;
    int info = 0;
    routines.dgesv(&one, &one, &matrix, &one, &pivot, &column, &one, &info);
    return routines;
}

}  // namespace

const Lapack* lapack() {
    static const std::optional<Lapack> routines = loadLapack();
    return routines ? &*routines : nullptr;
}

}  // namespace mexp
