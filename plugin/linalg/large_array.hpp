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

inline constexpr std::size_t hugePage = std::size_t{2} << 20;

/// For the huge pages that lie within this memory. Faults on small ones take as long as the arithmetic of a
/// factorization.
inline void askForHugePages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
    if (std::align(hugePage, hugePage, memory, bytes) != nullptr) {
        madvise(memory, bytes / hugePage * hugePage, MADV_HUGEPAGE);
    }
#endif
}

/// Uninitialized, so that pages never written cost nothing. It takes huge pages if it fills half of one.
template <typename T>
LargeArray<T> makeLargeArray(std::size_t count) {
    constexpr std::size_t cacheLine = 64;
    const std::size_t alignment = count * sizeof(T) >= hugePage / 2 ? hugePage : cacheLine;
    const std::size_t bytes = (count * sizeof(T) / alignment + 1) * alignment;
    LargeArray<T> array(static_cast<T*>(std::aligned_alloc(alignment, bytes)));
    if (!array) {
        throw std::bad_alloc();
    }
    askForHugePages(array.get(), bytes);
    return array;
}

}  // namespace mexp::linalg
