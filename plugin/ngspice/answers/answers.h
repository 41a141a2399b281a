/* `mexp_causes`, `mexp_decap` and `mexp_worst`: what is asked of the plugin once it has run a whole circuit. */
#ifndef MEXP_ANSWERS_H
#define MEXP_ANSWERS_H

#include "envelope/envelope.h"

/* A node, and how it has moved. Of the envelope only the initial value and the extremes are set. */
typedef struct {
    const CKTnode* node;
    mexp_envelope envelope;
    double swing; /* that its error is a share of */
} Voltage;

/* ---- requests.c ---- */

typedef struct {
    char* paths[OUTPUT_FILES]; /* null for those that are not asked for, and for the envelopes' */
    double slot, edge;
    Voltage* saved; /* in the order of the plot, over the points written so far */
    size_t saved_count;
    int has_points;
} Requests;

/* For a transient that has opened its plot. Null if no option is set, and with a `fault`, which the caller frees. */
Requests* open_requests(const CKTcircuit* ckt, char** fault);
void free_requests(Requests** requests);
/* Takes in a written point. `x` holds the saved unknowns, by their numbers. */
void note_point(Requests* requests, double time, const double* x);
/* Say of one answer, or of each, why it is not written. */
void refuse_request(const Requests* requests, OutputFile file, const char* cause);
void refuse_requests(const Requests* requests, const char* cause);

/* ---- inquiry.c ---- */

/* A run that has come to its end on one engine. */
typedef struct {
    CKTcircuit* ckt;
    const TRANan* job;
    const mexp_run* engine;
    const double* operating_point; /* ngspice's own, if the run began from that; or null */
    int unknown_count;             /* of that */
    const Envelopes* envelopes;    /* may be null */
} FinishedRun;

/* Its circuit in the plugin's hands, with the deck's sources. */
typedef struct {
    const Requests* requests;
    CKTcircuit* ckt;
    const Envelopes* envelopes; /* null unless they hold the nodes' */
    Problem problem;
    mexp_source* sources;
    size_t source_count;
    uint8_t* is_driven; /* as `find_driven` has it */
    Voltage* saved;     /* those that the plugin has, by the envelopes if there are any; first one that is not driven */
    size_t saved_count;
    mexp_run* engine;
} Inquiry;

/* It must stay where it is. Returns why there are no answers, or null; it must be closed either way. */
const char* open_inquiry(Inquiry* inquiry, const Requests* requests, const FinishedRun* run);
void close_inquiry(Inquiry* inquiry);
/* It lasts until the next call. */
const char* name_of_source(const Inquiry* inquiry, size_t source);
/* After the plugin's call for this file: prints its cost and any caveat, or else why the file is not written. Returns
 * whether there is an answer. */
int is_answered(const Inquiry* inquiry, OutputFile file, mexp_status status);

/* ---- worst_nodes.c ---- */

/* The envelopes' voltage in this row. `swing` is the largest of them all. */
Voltage voltage_of_row(const Envelopes* envelopes, const mexp_envelope* row, double swing);
double largest_swing(const Envelopes* envelopes);
mexp_extreme extreme_of(const Voltage* voltage, int is_max);
/* Whether what harms is a rise, as on a ground net or in a thermal deck. The two are the worst of their kinds. */
int rise_is_worse(const mexp_envelope* drooping, const mexp_envelope* rising);
/* Marks the nodes that voltage sources tie to ground, for the caller to free. No load or capacitor moves them. */
uint8_t* find_driven(const Netlist* netlist);
/* The envelopes' worst node, or else the first saved voltage; and which of its extremes that is. */
Voltage worst_voltage(const Envelopes* envelopes, const uint8_t* is_driven, const Voltage* saved, int* is_max);
/* Among the nodes that start near this one, that which goes lowest or highest: the worst with its static drop. */
Voltage furthest_on_rail(const Envelopes* envelopes, const Voltage* worst, int is_max);

/* ---- causes.c, decap.c, worst.c, answers.c: each returns what went wrong in writing, for the caller to free ---- */

char* write_causes(const Inquiry* inquiry);
char* write_gains(const Inquiry* inquiry);
char* write_worst_cases(const Inquiry* inquiry);
char* write_answers(const Requests* requests, const FinishedRun* run);

#endif
