// What mexp-mpi.so offers ngspice beside mexp_entry. The adapter's ranks.c calls these.

#include <algorithm>
#include <utility>

#include "mpi/workers.hpp"

namespace {

using namespace mexp::mpi;

struct Membership {
    explicit Membership(const volatile std::sig_atomic_t& isEnding)
        : roster(false), link(roster.communicator(), isEnding) {}

    Roster roster;
    Link link;
};

/// Never freed: runs that are left paused are not either, and they point to it.
Membership* membership = nullptr;

void dismissWorkers(Link& link, int ranks) {
    for (int rank = 1; rank < ranks; ++rank) {
        link.send({rank, {Kind::stop}});
    }
    link.waitUntil([&] {
        std::erase_if(link.inbox, [](const Message& message) { return message.header.kind != Kind::goodbye; });
        return std::ssize(link.inbox) == ranks - 1;
    });
}

}  // namespace

/// Returns why the job cannot run, or null. The flag is Link's.
extern "C" __attribute__((visibility("default"))) const char* mexp_join_ranks(
    const volatile std::sig_atomic_t* isEnding) {
    static std::string fault;
    try {
        membership = new Membership(*isEnding);
        fault = membership->roster.fault();
        offerWorkers(membership->link, membership->roster);
    } catch (const std::exception& error) {
        fault = error.what();
    }
    return fault.empty() ? nullptr : fault.c_str();
}

/// Whether a worker has failed since the last call, rather than the circuit.
extern "C" __attribute__((visibility("default"))) int mexp_worker_has_failed() {
    return membership != nullptr && std::exchange(membership->link.hasWorkerFailed, false) ? 1 : 0;
}

/// If the link is broken or in use, the process exits without MPI_Finalize, and the launcher ends the others.
extern "C" __attribute__((visibility("default"))) void mexp_leave_ranks() {
    if (membership == nullptr || membership->link.isBroken() || membership->link.isInUse()) {
        return;
    }
    try {
        if (membership->roster.fault().empty()) {
            dismissWorkers(membership->link, membership->roster.size());
        }
        MPI_Finalize();
    } catch (const std::exception&) {
        // As above.
    }
}
