/* ngspice's circuit and analysis in the plugin's terms. */
#ifndef MEXP_TRANSLATE_H
#define MEXP_TRANSLATE_H

#include "linear/linear.h"

/* ---- support.c: what mexp can take ---- */

int is_linear_type(int type);
int has_only_linear_devices(const CKTcircuit* ckt);
/* Whether all its other devices may turn out to be linear. */
int may_be_linear(const CKTcircuit* ckt);
int gshunt_is_in_effect(const CKTcircuit* ckt);
/* Why mexp cannot take this circuit, for the caller to free; or null. Without its rewriting, any device that may be
 * linear counts as such. */
char* find_obstacle(CKTcircuit* ckt, const Rewriting* rewriting);
/* Instances that can be no part of a block. */
size_t count_devices(const CKTcircuit* ckt);
/* Whether it has so many linear elements that the plugin may find a block among them. */
int may_have_blocks(const CKTcircuit* ckt);
/* Why no block can be taken out of this circuit, whatever its size; or null. */
const char* split_obstacle(const CKTcircuit* ckt);

/* ---- options.c: the variables named mexp_* ---- */

typedef struct {
    mexp_option* list;
    size_t count;
} Options;

/* The envelopes' come first, and then the answers'. The pattern has the option of the worst cases, and lies beside
 * them. */
typedef enum { NODES_FILE, RESISTORS_FILE, CAUSES_FILE, DECAP_FILE, WORST_FILE, PATTERN_FILE, OUTPUT_FILES } OutputFile;

extern const char* const file_options[OUTPUT_FILES];
extern const char slot_option[], edge_option[];

/* All but those and mexp_strict, which are the adapter's own. */
Options gather_options(void);
void free_options(Options* options);
/* For the caller to free; null if it is not set. */
char* option_text(const char* name);
/* 1 or 0; -1 if its value is neither. */
int strict_option(void);
/* `otherwise` if it is not set, or is no number. */
double number_option(const char* name, double otherwise);
/* mexp_tol, or its default. The plugin rejects a value that makes no sense. */
double tolerance_option(void);

/* ---- problem.c: all that the plugin is told ---- */

typedef struct {
    Netlist netlist;
    Rewriting* rewriting;
    int is_for_blocks;
    Options options;
    mexp_held_node* held_nodes;
    mexp_analysis analysis; /* without probes */
} Problem;

/* ngspice's `num_threads`. */
int thread_count(void);
/* With `interp` ngspice keeps one point per TSTEP, and would interpolate between any others. For blocks, `pinned` holds
 * the unknowns of ngspice's other devices; for a whole run it is null. */
Problem gather_problem(CKTcircuit* ckt, const TRANan* job, int interpolates, const uint8_t* pinned);
/* The whole circuit, with every node that is linear in the sources, and with each V source the cause of what it
 * controls. Under `uic` its held nodes are those of `.ic`. */
Problem gather_problem_for_answers(CKTcircuit* ckt, const TRANan* job);
/* Changes when `alter` or `option` changes the problem. */
uint64_t fingerprint(const Problem* problem);
mexp_circuit circuit_of(const Problem* problem);
mexp_run* create_engine(const Problem* problem, const mexp_host* host, const mexp_probe* probes, size_t count);
void free_problem(Problem* problem);

/* For the plugin's messages. `instances` are the netlist's. */
const char* name_unknown(CKTcircuit* ckt, const Rewriting* rewriting, int number);
const char* name_element(const CKTcircuit* ckt, GENinstance* const* instances, size_t index);

/* ---- probes.c: what is saved ---- */

/* A saved @device[parameter]: the weighted sum of some probes, the product of two, or an observed value. */
typedef struct {
    GENinstance* instance;
    int parameter;
    int is_product;
    int observed; /* its number among the observers', or -1 */
    size_t first, count;
} Reading;

typedef struct {
    mexp_probe* list; /* the unknowns, then the observers' probes, then the readings' */
    double* weights;
    double* latest; /* not kept for the unknowns */
    size_t count, capacity, unknown_count;
    Reading* readings;
    size_t reading_count;
    Observers* observers;
    size_t observed_count; /* of the derived values, which the readings' products follow */
    double* trial;         /* a solution at a time that may never be written, if the observers need one */
} Probes;

Quantity quantity_of(const GENinstance* instance, int parameter);
/* It may add to the problem, whose rewriting must outlive the probes. */
Probes choose_probes(CKTcircuit* ckt, Problem* problem, const runDesc* plot, int with_all_nodes);
/* Once the unknowns' probes are in ngspice's solution, and the others in `latest`. Returns null; or why one has no
 * value, for the caller to free. */
char* update_derived(const Probes* probes, CKTcircuit* ckt);
/* As `derive` of mexp_host. */
void estimate_derived(const Probes* probes, double time, const double* values, const double* errors, double* derived,
                      double* doubts);
/* Returns 0 if this parameter is not saved. */
int read_saved(const Probes* probes, GENinstance* instance, int parameter, double* value);
void free_probes(Probes* probes);

/* ---- boundary.c: what ngspice must go on solving itself ---- */

/* The unknowns of the devices that cannot be rewritten, for the caller to free. */
uint8_t* find_pinned(const CKTcircuit* ckt);
mexp_boundary find_boundary(const CKTcircuit* ckt, const Problem* problem, const uint8_t* pinned);
void free_boundary(mexp_boundary* boundary);

#endif
