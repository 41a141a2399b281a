/* What the whole adapter stands on. The adapter is the only code that sees both ngspice's structures and the plugin.
 * It allocates as ngspice does, with TMALLOC, which zeroes and never returns null. */
#ifndef MEXP_BASE_H
#define MEXP_BASE_H

/* ngspice.h comes first: it configures the other headers, and in the shared library it redirects printf. */
#include "ngspice/ngspice.h"
/* The rest, in any order. */
#include "hooks.h"
#include "mexp/plugin.h"
#include "ngspice/cktdefs.h"
#include "ngspice/devdefs.h"
#include "ngspice/sperror.h"
#include "ngspice/trandefs.h"
#include "release/release.h"
/* Those of the front end are not valid C++. */
#ifndef __cplusplus
#include "ngspice/ftedebug.h"
#include "ngspice/fteext.h"
#endif

/* ngspice's list of saves, stops and traces. */
extern struct dbcomm* dbs;

/* Loops over every instance of the device type with this index. `break` does not leave it. */
/* NOLINTBEGIN(bugprone-macro-parentheses): it declares the name */
#define FOR_EACH_INSTANCE(instance, ckt, type)                                           \
    for (GENmodel* model_ = (ckt)->CKThead[type]; model_; model_ = model_->GENnextModel) \
        for (GENinstance* instance = model_->GENinstances; instance; (instance) = (instance)->GENnextInstance)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Whether a structure of the plugin's, which starts with its size, is new enough to have this member. */
#define HAS_MEMBER(pointer, type, member) ((pointer)->size > offsetof(type, member))

/* Lists double in size as they fill, to 2 count + 1: walking millions of instances to count them would take longer. */
static inline int is_full(size_t count) {
    return (count & (count + 1)) == 0;
}

/* ---- hash.c ---- */

uint64_t mix(uint64_t hash, uint64_t word);
uint64_t mix_numbers(uint64_t hash, const double* numbers, size_t count);
uint64_t mix_text(uint64_t hash, const char* text);

/* ---- ranks.c ---- */

int is_launched_as_rank(void);
/* Takes the handle of mexp-mpi.so. Returns what went wrong, for the caller to free; or null. */
char* join_ranks(void* library);
int is_rank(void);
/* Whether the launcher has told this rank to end. */
int job_is_ending(void);
/* For an analysis that has stopped short with this message: the cause if it lies with the job, or else null. No other
 * solver is then tried, since a circuit that was worth sharing would take it hours. */
const char* fault_of_ranks(const char* message);
/* Lets the workers exit. It is called at exit. */
void leave_ranks(void);

/* ---- install.c ---- */

/* Null until load_plugin has succeeded. */
extern const mexp_plugin* plugin;
/* Null too if the plugin takes only whole circuits. */
extern const mexp_splitter* splitter;
/* Returns what went wrong, for the caller to free; or null. */
char* load_plugin(void);

/* ---- exit.c ---- */

/* The exit will not wait for work that an interrupt has left running. */
void exit_without_waiting(void);
/* A batch run will not exit with 0. */
void spoil_exit_status(void);
/* Calls this one function as the program exits. The shared library never does: its client may be gone by then. */
void before_exit(void (*action)(void));

/* ---- interrupts.c ---- */

/* Whether the user has asked for a pause. */
int interrupted(void* context);
/* Outside an analysis Ctrl-C jumps to ngspice's prompt, which the plugin would not survive. Until `release_interrupts`
 * it only raises the flag. */
bool hold_interrupts(void);
void release_interrupts(bool were_held);

/* ngspice's search for an operating point never looks at the flag. While `allow_leaving` is on, an interrupt ends the
 * work with LEFT_AT_INTERRUPT, and the matrix must be discarded. */
enum { LEFT_AT_INTERRUPT = -1111 };
int run_leavable(int (*work)(CKTcircuit* ckt, int argument), CKTcircuit* ckt, int argument);
void allow_leaving(int is_allowed);
int may_leave(void);

#endif
