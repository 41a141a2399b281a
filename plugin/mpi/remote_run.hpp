#pragma once

#include <atomic>

#include "mpi/link.hpp"
#include "mpi/roster.hpp"
#include "support/interruption.hpp"

namespace mexp::mpi {

/// The first rank's side of a run that is open on some workers. To drop it closes the run there.
class RemoteRun {
public:
    /// Sends the opening to ranks 1 to `ranks` - 1. The link, the roster and the count must outlive it.
    RemoteRun(Link& link, const Roster& roster, int ranks, Kind kind, const std::string& opening,
              std::atomic<std::uint64_t>& solves);
    RemoteRun(const RemoteRun&) = delete;
    RemoteRun& operator=(const RemoteRun&) = delete;
    ~RemoteRun();

    [[nodiscard]] int ranks() const { return ranks_; }

    /// In both directions.
    [[nodiscard]] std::uint64_t bytesSent() const { return bytes_; }

    /// What needs no answer.
    void tellAll(Kind kind, const std::string& body);

    /// Returns the job's number.
    [[nodiscard]] std::uint64_t post(int rank, Kind kind, std::string body);

    /// As Pending::take.
    [[nodiscard]] Message await(std::uint64_t job, Interruption* interruption);

    void cancel(int rank, std::uint64_t job) noexcept;

private:
    void tellQuietly(int rank, Kind kind, std::uint64_t job) noexcept;
    void dropStaleAnswers();

    Link* link_;
    const Roster* roster_;
    int ranks_;
    std::atomic<std::uint64_t>* solves_;
    std::uint64_t number_;
    std::uint64_t bytes_ = 0;
};

}  // namespace mexp::mpi
