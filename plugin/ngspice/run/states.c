/* Every transition. A test holds docs/internals/states.md to this table. */
#include "run/states.h"

#include <stddef.h>

static const struct {
    State from;
    Event event;
    State to;
} transitions[] = {
    {IDLE, START, IDLE},
    {IDLE, TAKE_WHOLE, WHOLE_RUNNING},
    {IDLE, SEEK_BLOCKS, FINDING_BLOCKS},
    {IDLE, DECLINE, IDLE},
    {IDLE, FALL_BACK, ON_TRAP},
    {IDLE, END, IDLE},

    {ON_TRAP, START, IDLE},
    {ON_TRAP, HAND_OVER, TRAP_DUE},
    {ON_TRAP, END, ON_TRAP},
    {TRAP_DUE, START, ON_TRAP},
    {TRAP_DUE, END, ON_TRAP},

    {PAUSED_AT_0, CONTINUE, BLOCKS_DUE},
    {PAUSED_AT_0, END, PAUSED_AT_0},
    {BLOCKS_DUE, START, IDLE},

    {WHOLE_RUNNING, DECLINE, IDLE},
    {WHOLE_RUNNING, FALL_BACK, ON_TRAP},
    {WHOLE_RUNNING, PAUSE, WHOLE_PAUSED},
    {WHOLE_RUNNING, END, ENDED},
    {WHOLE_PAUSED, FALL_BACK, ON_TRAP},
    {WHOLE_PAUSED, CONTINUE, WHOLE_RUNNING},
    {WHOLE_PAUSED, END, ENDED},

    {FINDING_BLOCKS, TAKE_BLOCKS, BLOCKS_RUNNING},
    {FINDING_BLOCKS, DECLINE, IDLE},
    {FINDING_BLOCKS, FALL_BACK, ON_TRAP},
    {FINDING_BLOCKS, PAUSE_AT_0, PAUSED_AT_0},
    {FINDING_BLOCKS, END, IDLE},
    {BLOCKS_RUNNING, FALL_BACK, ON_TRAP},
    {BLOCKS_RUNNING, PAUSE, BLOCKS_PAUSED},
    {BLOCKS_RUNNING, PAUSE_AT_0, PAUSED_AT_0},
    {BLOCKS_RUNNING, END, ENDED},
    {BLOCKS_PAUSED, CONTINUE, BLOCKS_RUNNING},
    {BLOCKS_PAUSED, END, ENDED},
};

int follow(State* state, Event event) {
    if (event == FORGET) {
        *state = IDLE;
        return 1;
    }
    for (size_t i = 0; i < sizeof transitions / sizeof *transitions; ++i) {
        if (transitions[i].from == *state && transitions[i].event == event) {
            *state = transitions[i].to;
            return 1;
        }
    }
    return 0;
}
