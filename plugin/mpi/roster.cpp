#include "mpi/roster.hpp"

#include <omp.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <map>

#include "mpi/link.hpp"
#include "support/free_memory.hpp"

namespace mexp::mpi {
namespace {

Card ownCard(bool isWorker) {
    Card card{};
    std::snprintf(card.release, sizeof card.release, "%s", release);
    gethostname(card.machine, sizeof card.machine - 1);
    card.isWorker = isWorker ? 1 : 0;
    card.ownProcessors = omp_get_num_procs();
    card.allProcessors = static_cast<std::int32_t>(sysconf(_SC_NPROCESSORS_ONLN));
    card.freeBytes = freeMemory();
    return card;
}

}  // namespace

Roster::Roster(bool isWorker) {
    int provided = 0;
    require(MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided));
    require(MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN));
    int own = 0;
    int count = 0;
    require(MPI_Comm_rank(MPI_COMM_WORLD, &own));
    require(MPI_Comm_size(MPI_COMM_WORLD, &count));
    cards_.resize(count);
    const Card card = ownCard(isWorker);
    require(MPI_Allgather(&card, sizeof card, MPI_BYTE, cards_.data(), sizeof card, MPI_BYTE, MPI_COMM_WORLD));

    const auto first = static_cast<int>(std::ranges::find(cards_, 0, &Card::isWorker) - cards_.begin());
    hasNgspice_ = first < count;
    if (!hasNgspice_) {
        fault_ = "the job has workers, and no ngspice-mexp for them to serve";
        return;
    }
    members_ = {isWorker ? first : own};
    for (int number = 0; number < count; ++number) {
        const Card& other = cards_[number];
        if (other.isWorker != 0 && std::strcmp(other.release, cards_[first].release) != 0) {
            fault_ = "the mexp-worker that is " + describeInJob(number) + " is of release " + other.release +
                     ", and ngspice-mexp is of " + cards_[first].release;
            return;
        }
        if (other.isWorker != 0 && members_[0] == first) {
            members_.push_back(number);
        }
    }
    require(MPI_Comm_split(MPI_COMM_WORLD, members_[0], isWorker ? 1 : 0, &communicator_));
}

/// The ranks of one machine share its processors and its memory. A worker holds nothing between two runs, so its free
/// memory is taken to be what it was at the start.
Ranks Roster::ranks() const {
    std::map<std::string, int> sharers;
    for (const Card& card : cards_) {
        ++sharers[card.machine];
    }
    const Card& own = cards_[members_[0]];
    Ranks ranks{size(), own.ownProcessors, freeMemory() / sharers[own.machine]};
    for (const int number : members_) {
        const Card& card = cards_[number];
        const int sharing = sharers[card.machine];
        ranks.threads = std::min({ranks.threads, card.ownProcessors, std::max(1, card.allProcessors / sharing)});
        ranks.memory = std::min(ranks.memory, card.freeBytes / sharing);
    }
    return ranks;
}

std::string Roster::describeInJob(int number) const {
    return "rank " + std::to_string(number) + " on " + cards_[number].machine;
}

}  // namespace mexp::mpi
