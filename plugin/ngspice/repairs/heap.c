/* A large deck is millions of small allocations. Faults on their pages, and misses in the processor's table of pages,
 * take a third of its loading; huge pages spare both. The shared library leaves the heap's settings to its client. */
#include "base/base.h"

#if defined(SHARED_MODULE) || !defined(__GLIBC__)
static void watch_heap(void) {}
#else
#include <malloc.h>
#include <sys/mman.h>

enum {
    HUGE_PAGE = 2 << 20,
    SMALL_HEAP = 4 * HUGE_PAGE,
    /* The kernel gives a huge page only where all of it lies in the heap, and nothing has touched it. */
    GROWTH = 8 * HUGE_PAGE,
    /* glibc raises its threshold to this as large blocks are freed, but no longer once it has been given a setting. */
    LARGEST_FROM_HEAP = 32 << 20,
    CALLS_PER_LOOK = 64
};

static void watch_heap(void) {
    static _Thread_local char *first_end, *last_end;
    static _Thread_local unsigned calls;
    char* const end = calls++ % CALLS_PER_LOOK ? last_end : sbrk(0);
    if (end == last_end) {
        return;
    }
    first_end = first_end ? first_end : end;
    last_end = end;
    if (end - first_end >= SMALL_HEAP) {
        mallopt(M_TOP_PAD, GROWTH);
        mallopt(M_MMAP_THRESHOLD, LARGEST_FROM_HEAP);
        char* const start = first_end - (uintptr_t)first_end % (uintptr_t)getpagesize();
        madvise(start, (size_t)(end - start), MADV_HUGEPAGE);
    }
}
#endif

/* glibc's calloc passes by its cache of small blocks. A compiler would turn malloc and memset back into it. */
void* mexp_allocate(size_t size) {
    enum { LARGEST_CACHED = 1024 };
    watch_heap();
    void* memory = size > LARGEST_CACHED ? calloc(size, 1) : malloc(size);
    if (memory && size <= LARGEST_CACHED) {
        explicit_bzero(memory, size);
    }
    return memory;
}
