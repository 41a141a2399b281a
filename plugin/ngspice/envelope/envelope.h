/* `mexp_envelope` and `mexp_currents`: the extremes of every node and of every resistor's current, as CSV files. */
#ifndef MEXP_ENVELOPE_H
#define MEXP_ENVELOPE_H

#include "files/files.h"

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

/* Those that the deck names, into room for all unknowns. Returns their number. */
size_t list_deck_nodes(const CKTcircuit* ckt, const CKTnode** nodes);
/* Takes in the extremes of a later part of the run. */
void widen(mexp_envelope* row, const mexp_envelope* part, int is_first);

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

/* From the initial voltage: downwards for a droop, else upwards. */
double departure_of(const mexp_envelope* row, int is_droop);
/* The nodes' rows that the log lists, and then null if they are fewer. The last place is scratch. */
void find_worst_rows(const Envelopes* envelopes, int is_droop, const mexp_envelope* worst[LISTED_ROWS + 1]);
/* Writes the files, and lists the worst nodes. Returns what went wrong, for the caller to free; or null. */
char* write_envelopes(const Envelopes* envelopes);

#endif
