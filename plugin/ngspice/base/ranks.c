/* ngspice as the first rank of an MPI job. The workers wait for it to join and to leave, whatever its deck is. */
#include "base/base.h"

#include <dlfcn.h>
#include <signal.h>

/* A launcher gives this long between SIGTERM and SIGKILL at least. Without a launcher, the process ends itself. */
enum { SECONDS_TO_END = 2 };

static volatile sig_atomic_t is_ending;
static void (*leave)(void);
static int (*has_failed)(void);
static pid_t member;

int is_rank(void) {
    return member != 0;
}

int job_is_ending(void) {
    return is_ending;
}

const char* fault_of_ranks(const char* message) {
    if (is_ending) {
        return "the MPI job was told to end, as it is when a rank is lost";
    }
    return has_failed && has_failed() ? message : NULL;
}

void leave_ranks(void) {
    /* A child that ngspice has forked exits through here too. */
    if (leave && member == getpid()) {
        void (*const once)(void) = leave;
        leave = NULL;
        fflush(NULL);
        once();
    }
}

/* A launcher sends SIGTERM to all ranks when one is lost. A run then fails, and closes its file. */
static void note_end(int number) {
    NG_IGNORE(number);
    is_ending = 1;
    ft_intrpt = TRUE;
    alarm(SECONDS_TO_END);
}

int is_launched_as_rank(void) {
    const char* wish = getenv("MEXP_MPI");
    return !(wish && eq(wish, "0")) && (getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK"));
}

char* join_ranks(void* library) {
    const char* (*join)(const volatile sig_atomic_t*) = NULL;
    *(void**)&join = dlsym(library, "mexp_join_ranks");
    *(void**)&leave = dlsym(library, "mexp_leave_ranks");
    *(void**)&has_failed = dlsym(library, "mexp_worker_has_failed");
    if (!join || !leave || !has_failed) {
        return copy("mexp-mpi.so cannot join an MPI job");
    }
    const char* fault = join(&is_ending);
    member = getpid();
    atexit(leave_ranks);
    signal(SIGTERM, note_end);
    /* An ngspice that this one starts is no rank. */
    setenv("MEXP_MPI", "0", 1);
    return fault ? copy(fault) : NULL;
}
