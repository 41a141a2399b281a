/* `mexp_envelope` and `mexp_currents`: the extremes of every node and of every resistor's current, as CSV files. */
#ifndef MEXP_ENVELOPE_H
#define MEXP_ENVELOPE_H

#include "translate/translate.h"

/* ---- file_names.c ---- */

/* The file that this option names, for the caller to free; or null. Sets `fault` instead if it cannot be written. */
char* output_path(const char* option, char** fault);
/* Replaces the file by this text, whole or not at all. Returns what went wrong, for the caller to free; or null. */
char* replace_file(const char* path, const char* text, size_t size);

/* ---- tally.c ---- */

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
} Tally;

/* Null if neither option is set, and with a `fault`, which the caller frees. */
Tally* open_tally(const CKTcircuit* ckt, char** fault);
void free_tally(Tally** tally);
/* After a pause, in which they may have been altered. */
void read_resistors(Tally* tally, const CKTcircuit* ckt);
/* A derived node is none of the plugin's, and gets no row. */
void omit_derived(Tally* tally, const Rewriting* rewriting);
/* Lets the plugin watch all that is tallied. */
void watch(const Tally* tally, mexp_analysis* analysis);
/* Adds what the plugin has watched, up to this time. */
mexp_status add_watched(Tally* tally, mexp_run* engine, double time);
/* Adds ngspice's solution at a step that it has accepted. */
void add_step(Tally* tally, const CKTcircuit* ckt);

/* ---- report.c ---- */

/* Writes the files, and lists the worst nodes. Returns what went wrong, for the caller to free; or null. */
char* report_tally(const Tally* tally);

#endif
