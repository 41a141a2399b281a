#pragma once

#include <mpi.h>

#include <atomic>
#include <csignal>
#include <deque>
#include <functional>
#include <span>
#include <vector>

#include "mpi/message.hpp"

namespace mexp::mpi {

/// Throws std::runtime_error unless an MPI function has succeeded.
void require(int code);

/// Messages between the ranks of a communicator, in order between any two. Only the thread that has joined may use it.
///
/// MPI's own waits spin, which would take the cores from ngspice while it reads a deck. These sleep.
class Link {
public:
    /// A signal handler may set the flag. Every wait then throws, and the link is broken.
    Link(MPI_Comm communicator, const volatile std::sig_atomic_t& isEnding);

    /// Returns when it has arrived, since MPI may move nothing while this process computes.
    void send(Message message);

    /// Takes what has come into the inbox.
    void poll();

    /// Polls until the condition holds. That may throw.
    void waitUntil(const std::function<bool()>& condition);

    /// Whether MPI may not be called any more.
    [[nodiscard]] bool isBroken() const { return isBroken_ || *isEnding_ != 0; }

    /// Whether a message is under way, as it can be when a signal handler exits.
    [[nodiscard]] bool isInUse() const { return uses_ > 0; }

    std::deque<Message> inbox;
    bool hasWorkerFailed = false;  ///< Until the host has asked.

private:
    void requireWhole() const;
    void use(const std::function<void()>& calls);
    void receiveBody(Message& message);
    void complete(std::span<MPI_Request> requests);

    MPI_Comm communicator_;
    const volatile std::sig_atomic_t* isEnding_;
    bool isBroken_ = false;
    std::atomic<int> uses_ = 0;
    std::string spare_;  ///< Takes the pieces of a body for which there is no memory.
};

}  // namespace mexp::mpi
