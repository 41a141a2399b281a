/* How the program ends after a failure or an interrupt. The shared library leaves that to its client. */
#include "base/base.h"

#ifdef SHARED_MODULE
void spoil_exit_status(void) {}
void exit_without_waiting(void) {}
void before_exit(void (*action)(void)) {
    NG_IGNORE(action);
}
#else
extern bool ft_batchmode;

static int has_failed;
static void (*last_action)(void);

void before_exit(void (*action)(void)) {
    if (!last_action) {
        atexit(action);
    }
    last_action = action;
}

static void exit_now(int status, void* unused) {
    NG_IGNORE(unused);
    if (last_action) {
        last_action();
    }
    leave_ranks();
    fflush(NULL);
    _exit(status == 0 && has_failed ? EXIT_FAILURE : status);
}

/* Handlers run last to first, so this one comes before that of the plugin, which waits for its threads. */
void exit_without_waiting(void) {
    on_exit(exit_now, NULL);
}

/* ngspice forgets an analysis that failed within .control, and `quit` would then report success. */
void spoil_exit_status(void) {
    if (ft_batchmode && !has_failed) {
        has_failed = 1;
        exit_without_waiting();
    }
}
#endif
