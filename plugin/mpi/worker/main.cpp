// mexp-worker: a rank that does its share of the runs of an ngspice-mexp in the same MPI job.

#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "mpi/roster.hpp"
#include "mpi/worker/server.hpp"

namespace {

using namespace mexp::mpi;

constexpr const char* usage =
    "Usage: mpirun -n 1 ngspice-mexp -b DECK : -n WORKERS mexp-worker\n"
    "A worker takes no deck. It shares the runs of the ngspice-mexp in its job, and exits with it.\n"
    "  --help     this text\n"
    "  --version  the release, which must be that of ngspice-mexp\n";

int work() {
    const Roster roster(true);
    if (!roster.hasNgspice()) {
        std::fprintf(stderr, "Error: mexp: %s\n%s", roster.fault().c_str(), usage);
    }
    if (roster.fault().empty()) {
        static const volatile std::sig_atomic_t neverSet = 0;
        Link link(roster.communicator(), neverSet);
        int rank = 0;
        require(MPI_Comm_rank(roster.communicator(), &rank));
        serve(link, rank);
    }
    MPI_Finalize();
    return roster.fault().empty() ? EXIT_SUCCESS : EXIT_FAILURE;
}

}  // namespace

int main(int argc, char** argv) {
    if (argc > 1) {
        const std::string_view flag = argv[1];
        if (flag == "--version") {
            std::printf("mexp-worker %s\n", release);
            return EXIT_SUCCESS;
        }
        const bool isAsked = flag == "--help" || flag == "-h";
        std::fputs(usage, isAsked ? stdout : stderr);
        return isAsked ? EXIT_SUCCESS : 2;
    }
    // Ctrl-C is ngspice's to act on, though a launcher may pass it to every rank.
    std::signal(SIGINT, SIG_IGN);
    int status = EXIT_FAILURE;
    try {
        status = work();
    } catch (const std::exception& error) {
        std::fprintf(stderr, "Error: mexp: %s\n", error.what());
    }
    // A plain exit would wait for a factorization that was cancelled.
    std::fflush(nullptr);
    std::_Exit(status);
}
