/* A run in which ngspice steps the circuit, and the plugin its large linear networks. */
#ifndef MEXP_BLOCKS_H
#define MEXP_BLOCKS_H

#include "run/run.h"

/* ---- hiding.c: ngspice's circuit without the blocks ---- */

/* Decides what ngspice no longer steps. */
void mark_hidden(Run* run);
/* Takes the blocks' elements off ngspice's lists, or puts them back. */
void hide_elements(const Run* run);
void show_elements(const Run* run);
/* With them hidden: completes the matrix, the states and the list of nodes. Returns an ngspice error code. */
int wire_blocks(Run* run, const Netlist* netlist);

/* ---- stepping.c ---- */

/* The run that ngspice is stepping with its blocks hidden; null at any other time. */
Run* stepped_run(void);
void begin_stepping(Run* run);
void end_stepping(void);
void set_next_breakpoint(Circuit* circuit);
/* Makes ngspice's state that of the last accepted step again, after an interrupt inside the next. */
void take_back_step(const Run* run);

/* ---- split.c: each returns what a hook tells DCtran, and sets its `error`. ---- */

enum { NOT_SPLIT = HANDLED + 1 };

/* Whether the stages between the instants of its stepped conductances would take several times as long as blocks. */
int is_cheaper_in_blocks(const Problem* whole);
/* For a circuit with this obstacle, and so not the plugin's as a whole. With none, one that has no blocks is NOT_SPLIT
 * instead of falling back. */
int start_split(Circuit* circuit, const char* obstacle, int* error);
int resume_split(Circuit* circuit, int* error);
/* For PAUSED_AT_0. Returns an ngspice error code. */
int prepare_second_start(Circuit* circuit);

/* What becomes of a run with blocks once ngspice's loop has returned this. Returns what DCtran is to return; if that
 * leaves TRAP_DUE, the loop is to run again. */
int conclude_split(Circuit* circuit, int error);

#endif
