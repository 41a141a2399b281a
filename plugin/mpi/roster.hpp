#pragma once

#include <mpi.h>

#include <string>
#include <vector>

#include "transient/plan/ranks.hpp"

namespace mexp::mpi {

/// The version, and a hash of the engine's source: only ranks that agree in it can read each other's messages.
extern const char* const release;

/// What each process tells all others when it joins. Its layout must never change, since it is how one release
/// recognizes another.
struct Card {
    char release[64];
    char machine[64];
    std::int32_t isWorker;
    std::int32_t ownProcessors;  ///< That it may run on,
    std::int32_t allProcessors;  ///< and that its machine has.
    std::int32_t unused;
    double freeBytes;
};

/// Who is in the job. The workers serve the first ngspice. Any other ngspice works alone.
class Roster {
public:
    /// Starts MPI. All processes of the job must do so.
    explicit Roster(bool isWorker);

    /// Why the job cannot run; empty if it can. All processes have the same.
    [[nodiscard]] const std::string& fault() const { return fault_; }
    [[nodiscard]] bool hasNgspice() const { return hasNgspice_; }

    /// Of one ngspice, which is rank 0, and its workers.
    [[nodiscard]] MPI_Comm communicator() const { return communicator_; }
    [[nodiscard]] int size() const { return static_cast<int>(members_.size()); }

    /// What they have to offer now.
    [[nodiscard]] Ranks ranks() const;

    /// As "rank 3 on node12", by its number in the whole job.
    [[nodiscard]] std::string describe(int rank) const { return describeInJob(members_.at(rank)); }

private:
    [[nodiscard]] std::string describeInJob(int number) const;

    std::vector<Card> cards_;
    std::vector<int> members_;  ///< The numbers in the whole job of the communicator's ranks.
    MPI_Comm communicator_ = MPI_COMM_NULL;
    bool hasNgspice_ = false;
    std::string fault_;
};

}  // namespace mexp::mpi
