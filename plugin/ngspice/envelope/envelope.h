/* `mexp_envelope` and `mexp_currents`: the extremes of every node and of every resistor's current, as CSV files. */
#ifndef MEXP_ENVELOPE_H
#define MEXP_ENVELOPE_H

#include "translate/translate.h"

/* ---- identity.c ---- */

/* The absolute path behind all links, also of a file that does not exist yet. For the caller to free. */
char* true_path(const char* path);
/* Whether both name one file, which need not exist. A device or a pipe is never the same: it loses nothing. */
int is_same_file(const char* one, const char* other);
/* No envelope may replace this stream's file from now on. The role is how a message calls it. */
void note_use(FILE* stream, const char* role);
/* What else this file is to ngspice, for the caller to free; or null. */
char* other_use(const CKTcircuit* ckt, const char* path);

/* ---- file_names.c ---- */

/* The file that this option names, for the caller to free; or null. */
char* named_file(const char* option);
/* The same, but sets `fault` instead if it cannot or must not be written. */
char* output_path(const CKTcircuit* ckt, const char* option, char** fault);
/* Replaces the file by this text, whole or not at all. Returns what went wrong, for the caller to free; or null. */
char* replace_file(const char* path, const char* text, size_t size);

/* ---- unwritten.c ---- */

/* Why a task may have left a file unwritten, which decides when the user hears of it. */
typedef enum {
    FAILED_WRITER, /* at once */
    IDLE_WRITER,   /* in a batch run only at the exit, unless a later analysis writes it */
    NO_WRITER,     /* the same, and not at all if an earlier analysis of this circuit has written it */
    PAUSED_WRITER  /* only at the exit, or after a later task that does not write it either */
} Omission;

/* For a circuit that has just been loaded, and may never run. */
void expect_files(void);
/* Around each task. The second warns of the files that it has not written; the cause must last. */
void begin_file_check(void);
void warn_of_unwritten(Omission omission, const char* cause);
void note_written(const char* option, const char* path);
/* A warning for each file that the task has written. */
void warn_of_written(const char* text);
/* The option that names this file; or null. */
const char* option_naming(const char* path);

/* ---- envelopes.c ---- */

/* A copy, as ngspice makes those of a URC line anew at each set-up. */
typedef struct {
    char* name;
    int pos, neg;
    double conductance;
} Resistor;

typedef struct {
    char *nodes_path, *resistors_path; /* either may be null */
    const CKTnode** nodes;
    size_t node_count;
    Resistor* resistors;
    size_t resistor_count;
    /* The nodes', then the resistors'. `mean` and `rms` hold the integrals of the value and of its square. */
    mexp_envelope* rows;
    int has_begun;
    double from, reached; /* the times that they cover */
    mexp_probe* probes;
    double* latest; /* the values at ngspice's last step */
    double latest_time;
} Envelopes;

/* Null if neither option is set, and with a `fault`, which the caller frees. */
Envelopes* open_envelopes(const CKTcircuit* ckt, char** fault);
void free_envelopes(Envelopes** envelopes);
/* After a pause, in which they may have been altered. */
void read_resistors(Envelopes* envelopes, const CKTcircuit* ckt);
/* A derived node is none of the plugin's, and gets no row. */
void omit_derived(Envelopes* envelopes, const Rewriting* rewriting);
/* Lets the plugin watch every row. */
void watch(const Envelopes* envelopes, mexp_analysis* analysis);
/* Adds what the plugin has watched, up to this time. */
mexp_status add_watched(Envelopes* envelopes, mexp_run* engine, double time);
/* Adds ngspice's solution at a step that it has accepted. */
void add_step(Envelopes* envelopes, const CKTcircuit* ckt);

/* ---- report.c ---- */

/* Writes the files, and lists the worst nodes. Returns what went wrong, for the caller to free; or null. */
char* write_envelopes(const Envelopes* envelopes);

#endif
