/* Ctrl-C, and `bg_halt` in the shared library. Both only raise a flag, which ngspice looks at between two time steps.
 */
#include "base/base.h"

#include <setjmp.h>

static jmp_buf* way_out;

int interrupted(void* context) {
    NG_IGNORE(context);
    const int is_asked = SPfrontEnd->IFpauseTest() || job_is_ending();
    if (is_asked) {
        exit_without_waiting();
    }
    return is_asked;
}

bool hold_interrupts(void) {
    const bool were_held = ft_setflag;
    ft_setflag = TRUE;
    ft_intrpt = FALSE;
    return were_held;
}

void release_interrupts(bool were_held) {
    ft_setflag = were_held;
}

static int polls;

int run_leavable(int (*work)(CKTcircuit* ckt, int argument), CKTcircuit* ckt, int argument) {
    jmp_buf here;
    jmp_buf* const outer = way_out;
    way_out = &here;
    volatile int error = LEFT_AT_INTERRUPT;
    if (setjmp(here) == 0) {
        error = work(ckt, argument);
    }
    way_out = outer;
    polls = 0;
    return error;
}

void allow_leaving(int is_allowed) {
    polls = is_allowed;
}

int may_leave(void) {
    return polls;
}

void mexp_poll(void) {
    if (polls && interrupted(NULL)) {
        longjmp(*way_out, 1);
    }
}
