#pragma once

#include <sys/mman.h>

#include <cstdlib>
#include <memory>
#include <new>

namespace mexp::linalg {

struct FreeMemory {
    void operator()(void* memory) const { std::free(memory); }
};

template <typename T>
using LargeArray = std::unique_ptr<T[], FreeMemory>;

/// Uninitialized, so that pages never written cost nothing. Asks for huge pages where it fills half of one: faults on small
/// ones take as long as the arithmetic of a factorization.
template <typename T>
LargeArray<T> makeLargeArray(std::size_t count) {
    constexpr std::size_t hugePage = std::size_t{2} << 20;
    constexpr std::size_t cacheLine = 64;
    const std::size_t alignment = count * sizeof(T) >= hugePage / 2 ? hugePage : cacheLine;
    const std::size_t bytes = (count * sizeof(T) / alignment + 1) * alignment;
    LargeArray<T> array(static_cast<T*>(std::aligned_alloc(alignment, bytes)));
    if (!array) {
        throw std::bad_alloc();
    }
#ifdef MADV_HUGEPAGE
    if (alignment == hugePage) {
        madvise(array.get(), bytes, MADV_HUGEPAGE);
    }
#endif
    return array;
}

}  // namespace mexp::linalg
