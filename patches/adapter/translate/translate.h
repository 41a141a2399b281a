/* ngspice's circuit and analysis in the plugin's terms. */
#ifndef MEXP_TRANSLATE_H
#define MEXP_TRANSLATE_H

#include "base/base.h"

/* ---- kinds.c ---- */

enum { ELEMENT_KINDS = MEXP_CCVS + 1, NOT_LINEAR = -1 };

int device_type(int kind);
/* An mexp_element_kind, or NOT_LINEAR. */
int element_kind(const GENinstance* instance);
int is_source_kind(int kind);
size_t count_instances(const CKTcircuit* ckt, int kind);
int is_transient(const JOB* job);

/* ---- sources.c: V and I sources, with ngspice's defaults resolved ---- */

int has_waveform(const GENinstance* source);
mexp_waveform source_waveform(const CKTcircuit* ckt, const GENinstance* source);
/* Why mexp cannot take this source, as words to follow its name; or null. */
const char* source_obstacle(const GENinstance* source);

/* ---- netlist.c: ngspice's instances as the plugin's elements ---- */

typedef struct {
    int unknown_count;
    mexp_element* elements;
    GENinstance** instances; /* one per element; null for those of `rshunt` */
    size_t element_count;
    mexp_waveform* waveforms;
    size_t waveform_count;
} Netlist;

/* `warn=1` checks the voltage across each resistor and capacitor that has one. */
int has_voltage_limit(const GENinstance* instance, int kind);
/* All instances of these kinds. A source with an obstacle has no waveform here. */
Netlist extract_netlist(CKTcircuit* ckt);

/* ---- support.c: what mexp can take ---- */

int is_linear_type(int type);
int has_only_linear_devices(const CKTcircuit* ckt);
int gshunt_is_in_effect(const CKTcircuit* ckt);
/* Why mexp cannot take this circuit, for the caller to free; or null. */
char* find_obstacle(CKTcircuit* ckt);
/* Instances that are of none of the plugin's kinds. */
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

extern const char nodes_option[], resistors_option[];

/* All but those two and mexp_strict, which are the adapter's own. */
Options gather_options(void);
void free_options(Options* options);
/* For the caller to free; null if it is not set. */
char* option_text(const char* name);
/* 1 or 0; -1 if its value is neither. */
int strict_option(void);

/* ---- problem.c: all that the plugin is told ---- */

typedef struct {
    Netlist netlist;
    Options options;
    mexp_held_node* held_nodes;
    mexp_analysis analysis; /* without probes */
} Problem;

/* ngspice's `num_threads`. */
int thread_count(void);
/* With `interp` ngspice keeps one point per TSTEP, and would interpolate between any others. */
Problem gather_problem(CKTcircuit* ckt, const TRANan* job, int interpolates);
/* Changes when `alter` or `option` changes the problem. */
uint64_t fingerprint(const Problem* problem);
mexp_circuit circuit_of(const Netlist* netlist);
mexp_run* create_engine(const Problem* problem, const mexp_host* host, const mexp_probe* probes, size_t count);
void free_problem(Problem* problem);

/* ---- probes.c: what is saved ---- */

typedef enum { FIXED_PARAMETER, CURRENT, VOLTAGE, POWER, FLUX } Quantity;

/* A saved @device[parameter]: the weighted sum of some probes, or the product of two. */
typedef struct {
    GENinstance* instance;
    int parameter;
    int is_product;
    size_t first, count;
} Reading;

typedef struct {
    mexp_probe* list; /* the unknowns, then the readings' probes */
    double* weights;
    double* latest; /* kept for the readings' probes only */
    size_t count, capacity, unknown_count;
    Reading* readings;
    size_t reading_count;
} Probes;

Quantity quantity_of(const GENinstance* instance, int parameter);
Probes choose_probes(CKTcircuit* ckt, const Netlist* netlist, const runDesc* plot, int with_all_nodes);
/* Returns 0 if this parameter is not saved. */
int read_saved(const Probes* probes, GENinstance* instance, int parameter, double* value);
void free_probes(Probes* probes);

/* ---- boundary.c: what ngspice must go on solving itself ---- */

mexp_boundary find_boundary(const CKTcircuit* ckt, const Netlist* netlist);
void free_boundary(mexp_boundary* boundary);

#endif
