// The threads of the engine, and of ngspice's transistor models. OpenMP's would spin for milliseconds after each job,
// which a library cannot turn off, and would wait for a partner that has lost its core before it has even begun.
#pragma once

namespace mexp {

/// Plain pointers, so that code which is compiled for one instruction set shares no inline function with the rest.
struct SharedJob {
    int items;
    int threads;  ///< The most that may take part, with the calling one.
    void (*work)(const void* context, int item);
    const void* context;
    /// Called about every 10 ms while the calling thread waits for the others. May be null.
    void (*listen)(const void* context) = nullptr;
};

/// Works on item 0 on the calling thread, and on each other item on the first thread that is free. That may be the
/// calling one too, so no item may wait for another. None may throw.
void shareOut(const SharedJob& job);

/// Whether this thread is at work on an item. It then keeps further jobs to itself.
[[nodiscard]] bool isSharing();

/// Those that this process may run on.
[[nodiscard]] int ownProcessors();

}  // namespace mexp
