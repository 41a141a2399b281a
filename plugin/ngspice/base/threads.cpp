// ngspice evaluates BSIM3, BSIM4, BSIMSOI, HiSIM2 and OSDI devices in OpenMP's parallel regions. The linker sends those
// here, and they run on the engine's kind of threads, which do not spin. Each device writes only to itself, so the
// results do not depend on who takes it.
#include "base/threads.h"

#include <omp.h>

#include <cstddef>
#include <cstring>
#include <new>
#include <vector>

#include "support/pool.hpp"

namespace {

/// A device takes a microsecond or two. Fewer than this many are done before another thread is awake.
constexpr size_t devicesPerThread = 64;
/// A region sees more members than there are threads, so that one which wakes late takes fewer.
constexpr int membersPerThread = 8;

struct Region {
    void (*body)(void*);
    void* data;
    int members;
};

struct Member {
    int number = 0;
    int count = 1;
};

/// What a region's single member has handed out, each with a copy of its data. It is done when the region ends.
struct Tasks {
    struct Task {
        void (*body)(void*);
        size_t place;
    };

    std::vector<Task> list;
    std::vector<std::max_align_t> data;
};

Tasks& waitingTasks() {
    static Tasks tasks;
    return tasks;
}

Member& ownMember() {
    thread_local Member member;
    return member;
}

size_t& usefulThreads() {
    static size_t threads = 1;
    return threads;
}

void runMember(const void* context, int number) {
    const auto& region = *static_cast<const Region*>(context);
    ownMember() = {number, region.members};
    region.body(region.data);
}

void runTasks(const void* context, int number) {
    const int members = static_cast<const Region*>(context)->members;
    Tasks& tasks = waitingTasks();
    const size_t count = tasks.list.size();
    for (size_t k = count * number / members; k < count * (number + 1) / members; ++k) {
        tasks.list[k].body(&tasks.data[tasks.list[k].place]);
    }
}

}  // namespace

void plan_threads(size_t devices) {
    usefulThreads() = devices / devicesPerThread;
}

// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming, cert-dcl37-c, cert-dcl51-cpp): the linker's
extern "C" {

void __wrap_GOMP_parallel(void (*body)(void*), void* data, unsigned /*threads*/, unsigned /*flags*/) {
    const int wanted = omp_get_max_threads();
    const int threads = usefulThreads() < static_cast<size_t>(wanted) ? static_cast<int>(usefulThreads()) : wanted;
    const Region region{body, data, threads > 1 ? membersPerThread * threads : 1};
    mexp::shareOut({region.members, threads, runMember, &region});
    if (Tasks& tasks = waitingTasks(); !tasks.list.empty()) {
        mexp::shareOut({region.members, threads, runTasks, &region});
        tasks.list.clear();
        tasks.data.clear();
    }
}

int __wrap_omp_get_thread_num() {
    return ownMember().number;
}

int __wrap_omp_get_num_threads() {
    return ownMember().count;
}

/// OSDI has one member walk the devices and hand out a task for each. No other may walk, as the loop's variables are
/// shared.
bool __wrap_GOMP_single_start() {
    return ownMember().number == 0;
}

void __wrap_GOMP_task(void (*body)(void*), void* data, void (* /*copy*/)(void*, void*), long size, long /*alignment*/,
                      bool /*isDeferred*/, unsigned /*flags*/, void** /*dependencies*/, int /*priority*/,
                      void* /*detach*/) {
    if (ownMember().count == 1) {
        body(data);
        return;
    }
    try {
        Tasks& tasks = waitingTasks();
        const size_t place = tasks.data.size();
        tasks.data.resize(place + 1 + size / sizeof(std::max_align_t));
        std::memcpy(&tasks.data[place], data, size);
        tasks.list.push_back({body, place});
    } catch (const std::bad_alloc&) {
        body(data);
    }
}
}
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming, cert-dcl37-c, cert-dcl51-cpp)
