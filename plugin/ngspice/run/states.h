/* The states of a circuit's latest transient analysis. docs/internals/states.md explains their table. */
#ifndef MEXP_STATES_H
#define MEXP_STATES_H

typedef enum {
    /* Without a run. */
    IDLE,        /* mexp has no part in it: there is none, or it has the user's own method, or it has not begun */
    ON_TRAP,     /* mexp has left it to trap, and said so */
    TRAP_DUE,    /* the same, but ngspice's loop has yet to start again, into the same plot */
    PAUSED_AT_0, /* blocks were interrupted before their first step */
    BLOCKS_DUE,  /* and resumed: ngspice's loop starts again, into the same plot */
    /* With one. */
    WHOLE_RUNNING, /* the plugin has the whole circuit */
    WHOLE_PAUSED,
    FINDING_BLOCKS,
    BLOCKS_RUNNING, /* ngspice steps the circuit, with the blocks hidden */
    BLOCKS_PAUSED,
    ENDED /* the run is kept, to answer `print @r1[i]` */
} State;

typedef enum {
    FORGET, /* a new task or transient analysis begins, or the circuit goes */
    START,  /* ngspice's loop has opened the plot, or kept it, and is about to find the operating point */
    TAKE_WHOLE,
    SEEK_BLOCKS,
    TAKE_BLOCKS,
    DECLINE, /* this way does not suit the circuit, and the other may */
    FALL_BACK,
    HAND_OVER, /* ngspice's loop is past the place from which trap could just go on */
    PAUSE,
    PAUSE_AT_0,
    CONTINUE,
    END /* at TSTOP, or with an error */
} Event;

/* Sets the state that follows. Returns 0, and leaves it, if this event cannot happen in it. */
int follow(State* state, Event event);

static inline int has_run(State state) {
    return state >= WHOLE_RUNNING;
}

static inline int is_paused_run(State state) {
    return state == WHOLE_PAUSED || state == BLOCKS_PAUSED;
}

static inline int is_running(State state) {
    return has_run(state) && !is_paused_run(state) && state != ENDED;
}

#endif
