#include "split/lapack.hpp"

#include <dlfcn.h>

#include <string>

#include "mexp/error.hpp"

namespace mexp {

namespace {

constexpr const char* lapackName = "liblapack.so.3";

template <class Routine>
void bindRoutine(void* library, const char* name, Routine& routine) {
    routine = library != nullptr ? reinterpret_cast<Routine>(dlsym(library, name)) : nullptr;
    if (routine == nullptr) {
        throw Declined(std::string("its model needs ") + lapackName + ", which cannot be loaded");
    }
}

Lapack loadLapack() {
    void* library = dlopen(lapackName, RTLD_NOW | RTLD_LOCAL);
    Lapack routines{};
    bindRoutine(library, "dgeev_", routines.dgeev);
    bindRoutine(library, "dgesv_", routines.dgesv);
    return routines;
}

}  // namespace

const Lapack& lapack() {
    static const Lapack routines = loadLapack();
    return routines;
}

}  // namespace mexp
