/* Rewrites what is linear, however the deck spells it, into the plugin's elements: B sources, some code models, timed
 * switches, and the controlled sources that read them. Every function takes null for a circuit that needed none.
 *
 * A node that only holds a formula's value, and which nothing but other formulas reads, is *derived*: its formula takes
 * its place wherever it is read, and its value is computed from the solution if it is wanted. */
#ifndef MEXP_LINEAR_H
#define MEXP_LINEAR_H

#include "elements/elements.h"

typedef struct Rewriting Rewriting;

typedef enum {
    FOR_WHOLE,  /* a transient that the plugin takes whole */
    FOR_BLOCKS, /* only what may become part of a block; the rest stays with ngspice */
    FOR_POINT,  /* an operating point */
    FOR_SWEEP,  /* a point of .dc */
    FOR_AC
} Purpose;

typedef struct {
    Purpose purpose;
    double tolerance;        /* mexp_tol */
    int keeps_nodes;         /* envelopes are wanted, so that only a nonlinear formula's node may be derived */
    const uint8_t* pinned;   /* FOR_BLOCKS: the unknowns that ngspice's other devices use */
    const double* sources;   /* the last three: ngspice's right side, with the V sources' DC values at their branches */
    const double* operating; /* FOR_AC: the operating point */
    int keeps_sources; /* a term in a V source's voltage stays a controlled source, so that the V remains its cause */
} Brief;

/* Whether a device of this type may turn out to be linear. */
int may_be_rewritten(int type);
/* Whether it may then be part of a block. */
int may_join_block(int type);

/* Adds to the netlist, and leaves an empty element in the place of each that it replaces. The netlist's waveforms then
 * point into the result. */
Rewriting* rewrite_netlist(CKTcircuit* ckt, Netlist* netlist, const Brief* brief);
void free_rewriting(Rewriting** rewriting);

/* Why this instance is not linear, as words to follow its name; or null. */
const char* rewriting_fault(const Rewriting* rewriting, const GENinstance* instance);
/* Changes with the formulas of the derived unknowns. */
uint64_t hash_rewriting(const Rewriting* rewriting);
/* The instance that an unknown beyond ngspice's was made for. */
const GENinstance* owner_of_unknown(const Rewriting* rewriting, int number);

/* The range of an unknown in which a code model does not limit its output. */
typedef struct {
    const GENinstance* instance;
    int unknown;
    double low, high;
} Limit;

/* What the plugin must be told besides the netlist. The lists belong to the rewriting. */
typedef struct {
    mexp_switch* switches;
    size_t switch_count;
    const mexp_held_node* held_nodes;
    size_t held_node_count;
    const Limit* limits;
    size_t limit_count;
    int has_derivatives; /* whose states no solution of ngspice's gives */
} Additions;

Additions additions_of(Rewriting* rewriting);

/* Of the conductances that formulas step. */
typedef struct {
    size_t instants; /* at which any of them does */
    size_t devices;  /* they and the deck's switches, which blocks would leave to ngspice */
} Steps;

Steps steps_of(const Rewriting* rewriting);
/* For a run that goes on from this solution, with its derived unknowns: gives each C and L that stands for a formula
 * the initial value at which ngspice's helpers of that formula are as they were. */
void keep_stores(const Rewriting* rewriting, Netlist* netlist, const double* x);
/* Gives ngspice's switches the conductances of these states. */
void set_switches(const Rewriting* rewriting, const uint8_t* closed);

/* ---- blocks ---- */

/* Prints a warning for the formulas that stay with ngspice since they have failed their check. */
void warn_of_mismatches(const Rewriting* rewriting);
/* Marks the unknowns that must stay with ngspice, and returns the number of devices that do. */
size_t keep_for_rewriting(const Rewriting* rewriting, uint8_t* unknowns);
/* Marks the elements of each device that the blocks have taken only in part. Returns whether there is one. */
int keep_torn_devices(const Rewriting* rewriting, const uint8_t* inner_elements, uint8_t* kept_elements);
/* Hides each rewritten instance that ngspice no longer needs, shows the others, and marks the derived unknowns that
 * are hidden with them. */
void hide_rewritten(const Rewriting* rewriting, const uint8_t* inner_elements, uint8_t* hidden_unknowns);

/* ---- derived values ---- */

typedef enum { FIXED_PARAMETER, CURRENT, VOLTAGE, POWER, FLUX } Quantity;

int is_derived(const Rewriting* rewriting, int number);
int is_rewritten(const Rewriting* rewriting, const GENinstance* instance);

/* Some derived values, and how to get them at each point. It must not outlive its rewriting. */
typedef struct Observers Observers;

Observers* open_observers(Rewriting* rewriting);
void free_observers(Observers** observers);
/* Returns the number under which `observed_value` gives it. */
int observe_reading(Observers* observers, const GENinstance* instance, Quantity quantity);

typedef struct {
    const mexp_probe* probes;
    size_t probe_count;
    const mexp_term* terms;
    size_t term_count;
    size_t derived_count; /* of the values that `estimate_observers` gives */
    int reads_unknowns;   /* else it does not look at x */
} Needs;

/* After the readings. Takes the derived unknowns out of `wanted`, and returns what the plugin must probe for them all.
 * With a netlist, to which it may add, these are sums. Without one it adds the unknowns that it reads to `wanted`. */
Needs observe_unknowns(Observers* observers, char* wanted, Netlist* netlist);
/* As `derive` of mexp_host, from those probes. */
void estimate_observers(Observers* observers, const double* probed, const double* errors, const double* x, double time,
                        double* derived, double* uncertainties);
/* Sets the observed unknowns in x, from those probes' values. Returns the first instance that has no value, or null. */
const GENinstance* update_observers(Observers* observers, const double* probed, double* x, double time);
double observed_value(const Observers* observers, int number);

/* From a whole solution, in which a capacitor's current is taken to be `current`. FOR_AC it may be either part of one,
 * and the time is not used. Returns 0 if one has no value. */
int derive_unknowns(Rewriting* rewriting, double* x, double time, double current);
double derive_reading(Rewriting* rewriting, const GENinstance* instance, Quantity quantity, const double* x,
                      double time);

#endif
