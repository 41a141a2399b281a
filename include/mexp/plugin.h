/* The C interface between a simulator (the host) and the mexp plugin.
 *
 * The host describes a linear circuit and a transient analysis; the plugin calls back once per time
 * point. No type of either side appears here, no exception crosses, and the plugin neither prints nor exits.
 *
 * Versioning: MEXP_INTERFACE_VERSION changes only when an old host could no longer work. Structs that start
 * with `size` may grow at their end; each side reads only as much as the other's `size` covers. The others are
 * passed in arrays, and cannot change within a version.
 */
#ifndef MEXP_PLUGIN_H
#define MEXP_PLUGIN_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define MEXP_INTERFACE_VERSION 1

/* Unknowns (node voltages and branch currents) are numbered from 1. Number 0 is ground.
 * Currents flow from `pos` through the element to `neg`. */
enum mexp_element_kind {
    MEXP_RESISTOR,       /* value: conductance */
    MEXP_CAPACITOR,      /* value: capacitance; initial: voltage */
    MEXP_INDUCTOR,       /* value: inductance; branch; initial: current */
    MEXP_COUPLING,       /* value: mutual inductance; control_pos, control_neg: the inductors' branches */
    MEXP_VOLTAGE_SOURCE, /* value times the waveform; branch */
    MEXP_CURRENT_SOURCE, /* value times the waveform */
    MEXP_VCVS,           /* value: gain; branch; control_pos, control_neg: nodes */
    MEXP_VCCS,           /* value: transconductance; control_pos, control_neg: nodes */
    MEXP_CCCS,           /* value: gain; control_pos: the controlling branch */
    MEXP_CCVS            /* value: transresistance; branch; control_pos: the controlling branch */
};

typedef struct mexp_element {
    int32_t kind;
    int32_t pos, neg, branch;
    int32_t control_pos, control_neg;
    int32_t waveform; /* sources: an index into the waveforms, or -1 for the constant 1 */
    double value;
    double initial; /* read when the analysis starts from MEXP_START_ELEMENTS */
} mexp_element;

/* Every parameter is explicit: the host resolves defaults. Phases are in radians. With s = t - delay: */
enum mexp_waveform_kind {
    /* low, high, delay, rise, fall, width, period, length. A period cuts a longer pulse short.
     * The value is `low` for s > length; length may be infinite. */
    MEXP_PULSE,
    /* delay, repeat. `points` holds (time, value) pairs; times never fall, and equal times make a vertical edge.
     * If repeat >= 0, the points from that index on repeat for ever. */
    MEXP_PWL,
    /* offset, amplitude, frequency, delay, damping, phase:
     * offset + amplitude sin(2 pi frequency s + phase) exp(-damping s), with s no less than 0. */
    MEXP_SIN,
    /* low, high, rise delay, rise time constant, fall delay, fall time constant. */
    MEXP_EXP,
    /* offset, amplitude, carrier frequency, index, signal frequency, carrier phase, signal phase:
     * offset + amplitude sin(2 pi fc t + carrier phase + index sin(2 pi fs t + signal phase)). */
    MEXP_SFFM,
    /* amplitude, offset, signal frequency, carrier frequency, delay, carrier phase, signal phase: 0 for s <= 0, then
     * amplitude (offset + sin(2 pi fs s + signal phase)) sin(2 pi fc s + carrier phase). */
    MEXP_AM,
    /* offset, scale, initial, count: offset + scale f(t), where f is about 1 in size, and `initial` before time 0.
     * `points` holds `count` complex rates, none 0 or below the real axis. Then come the pieces, each as (begin, jump),
     * (value, slope) and a complex amplitude for each rate. The first begins at 0. With u = t - begin,
     * f = value + slope u + Re sum of amplitude exp(rate u),  which starts `jump` above where the last piece ended. */
    MEXP_PIECES,
    /* offset, amplitude, carrier frequency, index, signal frequency, delay, carrier phase, signal phase: 0 for s <= 0,
     * then offset + amplitude sin(2 pi fc s + carrier phase + index sin(2 pi fs s + signal phase)). */
    MEXP_GATED_FM,
    /* offset, carrier amplitude, signal amplitude, signal frequency, carrier frequency, delay, carrier phase, signal
     * phase: 0 for s <= 0, then
     * offset + (carrier amplitude + signal amplitude sin(2 pi fs s + signal phase)) sin(2 pi fc s + carrier phase). */
    MEXP_GATED_AM
};

typedef struct mexp_waveform {
    int32_t kind;
    double parameters[8];
    const double* points;
    size_t point_count; /* pairs */
} mexp_waveform;

/* A resistor that is closed while its control is above threshold + |hysteresis|, and open while that is below
 * threshold - |hysteresis|. On entering the band between them it stays as it is if the hysteresis is positive, and
 * flips if not. A circuit is declined if a control depends on a switch. */
typedef struct mexp_switch {
    int32_t element;                  /* the resistor's index */
    int32_t control_pos, control_neg; /* two nodes, or a branch and 0 */
    int32_t starts_closed;            /* if its control starts in the band */
    double closed, open;              /* conductances */
    double threshold, hysteresis;
} mexp_switch;

typedef struct mexp_circuit {
    size_t size;
    int32_t unknown_count;
    const mexp_element* elements;
    size_t element_count;
    const mexp_waveform* waveforms;
    size_t waveform_count;
    const mexp_switch* switches; /* only for `create` */
    size_t switch_count;
} mexp_circuit;

enum mexp_probe_kind {
    MEXP_PROBE_UNKNOWN,         /* index: an unknown's number */
    MEXP_PROBE_ELEMENT_VOLTAGE, /* index: an element's; from pos to neg */
    MEXP_PROBE_ELEMENT_CURRENT, /* index: an element's, of any kind but a coupling */
    MEXP_PROBE_SUM              /* index: a sum's, from 0 on. Only for `create`. */
};

typedef struct mexp_probe {
    int32_t kind;
    int32_t index;
} mexp_probe;

/* A sum is held to the tolerance of its own swing, and of a current if all its terms are currents. */
typedef struct mexp_term {
    int32_t sum;      /* the index of the one that it belongs to */
    mexp_probe probe; /* no sum itself */
    double weight;
} mexp_term;

enum mexp_start {
    MEXP_START_OPERATING_POINT, /* the DC solution, with the held nodes at their voltages */
    MEXP_START_ELEMENTS,        /* each capacitor's and inductor's `initial`; no point is written at `begin` */
    MEXP_START_SOLUTION         /* the unknowns in `initial_solution` */
};

typedef struct mexp_held_node {
    int32_t node;
    double voltage;
} mexp_held_node;

/* An option as the user wrote it, such as {"mexp_tol", "1e-6"}. A flag has the value "". */
typedef struct mexp_option {
    const char* name;
    const char* value;
} mexp_option;

typedef struct mexp_analysis {
    size_t size;
    double begin;       /* when the initial state holds: 0, unless an altered circuit is resumed */
    double write_from;  /* TSTART */
    double stop;        /* TSTOP */
    double step;        /* points are written at write_from + k step, and where the waveforms need them */
    int32_t plain_grid; /* nonzero: only on the grid, whose times are then summed step by step */
    int32_t start;      /* an mexp_start */
    const mexp_held_node* held_nodes;
    size_t held_node_count;
    const double* initial_solution; /* unknown_count values, that of unknown 1 first */
    const double* extra_times;      /* further times to write a point at, in any order */
    size_t extra_time_count;
    const mexp_probe* probes;
    size_t probe_count;
    double reltol, vntol, abstol;
    int32_t threads;
    const mexp_option* options;
    size_t option_count;
    const mexp_probe* watched; /* not written: only their envelopes are kept. Not for `split`. */
    size_t watched_count;
    const mexp_term* terms;
    size_t term_count;
    int32_t strict;       /* nonzero: it never settles for an error that it would have to warn of */
    size_t derived_count; /* of the values that the host's `derive` gives. Not for `split`. */
} mexp_analysis;

/* A watched quantity from the first written time to the last, between the written points too. The values are within the
 * tolerance, or what the run has settled for, of the largest swing among the watched voltages or the watched currents.
 */
typedef struct mexp_envelope {
    double initial;
    double min, min_time;
    double max, max_time;
    double mean;
    double rms; /* Of a current. A voltage's is not a number. */
} mexp_envelope;

/* All are called on the thread that called the plugin. */
typedef struct mexp_host {
    size_t size;
    void* context;
    /* One value per probe. A nonzero result pauses the run after this point. */
    int (*write_point)(void* context, double time, const double* values);
    /* Asked several times a second. A nonzero result pauses the run. A factorization or a decomposition that is under
     * way then runs to its end on a thread of its own, for which the process's exit waits. May be null. */
    int (*interrupted)(void* context);
    /* The user's names, for messages. The text must last until the next such call. May be null. */
    const char* (*unknown_name)(void* context, int32_t number);
    const char* (*element_name)(void* context, size_t index);
    /* Called before each point at a breakpoint of a source. Between two such points the waveforms are smooth.
     * May be null. */
    void (*mark_breakpoint)(void* context);
    /* Zero: only `advance` asks `interrupted`. Nonzero: every call that takes long does, and may give MEXP_PAUSED. It
     * has then changed nothing, and may be made again; but after `split` or `start` the run must be destroyed. */
    int32_t pauses_anywhere;
    /* Told in `advance` about what share of the run is done, from 0 to 1, also while no points come. May be null. */
    void (*report_progress)(void* context, double share);
    /* Computes what the host will derive from a point, such as a power or a comparison, so that straight lines follow
     * that too. It is asked about times that may never be written, in no order, and at least once before the first
     * point. `errors` are those allowed in the probes' values, and `doubts` how far these can move each result. May be
     * null. */
    void (*derive)(void* context, double time, const double* values, const double* errors, double* derived,
                   double* doubts);
} mexp_host;

typedef enum mexp_status {
    MEXP_DONE,
    MEXP_PAUSED,             /* `advance` goes on where it stopped */
    MEXP_DECLINED,           /* no point was written, and another method may succeed */
    MEXP_NO_OPERATING_POINT, /* no point was written: the DC equations alone are singular */
    MEXP_FAILED
} mexp_status;

typedef struct mexp_run mexp_run;

/* ---- Linear blocks in a circuit that the host solves step by step ----
 *
 * The plugin takes the large passive networks out of the circuit. Each is a block, and the host sees only its ports.
 * The host solves for one more unknown j per port, in the order of the blocks:
 *
 *     split, prepare, layout        the blocks now hold their DC equations, unless the start is MEXP_START_ELEMENTS
 *     start                         with the j of the host's operating point
 *     prepare_step, review          for each step that it tries, and again while `repeat` is set
 *     accept                        for the step last reviewed, unless the host rejects it
 *     conclude
 *
 * MEXP_DECLINED from any of them means that the host must solve the whole circuit itself. */

/* What the host must go on solving itself. */
typedef struct mexp_boundary {
    size_t size;
    const uint8_t* kept_unknowns; /* by number, from 0: nonzero for those that a device of the host's uses */
    const uint8_t* kept_elements; /* by index: nonzero for those that must stay out of the blocks */
    size_t device_count;          /* of the host's own, for the cost of its steps */
    int32_t at_any_cost;          /* nonzero: a block is wanted even where the host's own steps would be faster */
} mexp_boundary;

/* With v for the ports' voltages:  v = voltages + impedances j,  and the currents into the ports are j - shunts v. */
typedef struct mexp_block {
    size_t port_count;
    const int32_t* ports;
    const double* shunts;
    const double* impedances; /* column by column */
    const double* voltages;   /* before the start, in proportion to the sources */
} mexp_block;

/* Stays in place as long as its run, and is brought up to date by every call. */
typedef struct mexp_layout {
    size_t size;
    const mexp_block* blocks;
    size_t block_count;
    const uint8_t* inner_unknowns; /* by number, from 0 */
    const uint8_t* inner_elements; /* by index */
    double next_corner;            /* the next breakpoint of a source in a block; no step should pass it */
    int32_t repeat;                /* after `review`: a model has grown, and the step must be solved again */
    double longest_step[2];        /* after `review`, for each order: a step above 1 / 0.9 of it must be rejected */
} mexp_layout;

/* A run from `split` also serves `prepare`, `message`, `summary`, `solves` and `destroy`, and `solution`, which then
 * sets only the blocks' unknowns and ports. */
typedef struct mexp_splitter {
    size_t size;
    /* As `create`. The circuit lacks the host's own devices, and the host needs no `write_point`. */
    mexp_run* (*split)(const mexp_host* host, const mexp_circuit* circuit, const mexp_analysis* analysis,
                       const mexp_boundary* boundary);
    /* Null if there is no block. */
    const mexp_layout* (*layout)(const mexp_run* run);
    /* `start` and `accept` set those of `values`, one per probe, that lie inside a block. */
    mexp_status (*start)(mexp_run* run, const double* currents, double* values);
    /* For the step that ends at `time`. Order 2 takes j as a line; order 1 takes its change as backward Euler does. */
    mexp_status (*prepare_step)(mexp_run* run, double time, double step, int32_t order);
    mexp_status (*review)(mexp_run* run, const double* currents);
    mexp_status (*accept)(mexp_run* run, double* values);
    /* Between steps: the same circuit, perhaps with other values and waveforms. Each capacitor keeps its charge, and
     * each inductor its flux. Coupled ones must not change. */
    mexp_status (*revise)(mexp_run* run, const mexp_circuit* circuit);
    mexp_status (*conclude)(mexp_run* run);
    /* The next line that the user should see, without a prefix; or null. It lasts until the next call.
     * A run from `create` may have one too, once it is done or paused. */
    const char* (*warning)(mexp_run* run);
    /* As `revise`, but the host decides what is kept: a block that has changed goes on from its elements' `initial`.
     * Of the analysis only the tolerances and options are read. Beyond `size` in an older plugin. */
    mexp_status (*restart)(mexp_run* run, const mexp_circuit* circuit, const mexp_analysis* analysis);
} mexp_splitter;

/* ---- A linear circuit under constant sources, or under sines of one frequency ----
 *
 * The sources come with each call, and those of the circuit are ignored. They are unknown_count numbers, that of
 * unknown 1 first: the current into each node, and at each branch the voltage of its source. The run keeps its factors
 * from call to call, and a call that fails does not spoil the next. None can be interrupted. */

typedef struct mexp_sweep {
    size_t size;
    const double *real_sources, *imaginary_sources;
    const int32_t* unknowns; /* the numbers of those that are wanted */
    size_t unknown_count;
    const double* omegas; /* the angular frequencies that will be asked for, rising; they only guide the plugin */
    size_t omega_count;
} mexp_sweep;

/* A run from `open` also serves `message` and `destroy`. */
typedef struct mexp_steady {
    size_t size;
    /* As `create`. Of the analysis only the tolerances, threads and options are read. */
    mexp_run* (*open)(const mexp_host* host, const mexp_circuit* circuit, const mexp_analysis* analysis);
    /* MEXP_NO_OPERATING_POINT if a node has no DC path, or inductors and voltage sources form a loop. */
    mexp_status (*solve_dc)(mexp_run* run, const double* sources, double* unknowns);
    /* Where the circuit comes to rest if it starts with no charge and no flux. MEXP_DECLINED if not within `time`. */
    mexp_status (*settle)(mexp_run* run, const double* sources, double time, double* unknowns);
    mexp_status (*begin_sweep)(mexp_run* run, const mexp_sweep* sweep);
    /* A real and an imaginary part for each wanted unknown, within mexp_tol of its magnitude. MEXP_DECLINED if the
     * host must solve for this frequency itself. */
    mexp_status (*solve_ac)(mexp_run* run, double omega, double* values);
    /* Ends any sweep. The fields of a summary line for the work since the last such call. */
    const char* (*report)(mexp_run* run);
    /* Ends any sweep. The circuit takes the place of the run's, and `solve_dc` keeps the old factors while only values
     * have changed and they serve. Beyond `size` in an older plugin. */
    mexp_status (*revise)(mexp_run* run, const mexp_circuit* circuit);
} mexp_steady;

/* ---- Answers about a transient that has been run ---- */

/* Elements in a row that the user knows as one source, such as the terms of a formula. The independent sources among
 * them must be in parallel or in series. */
typedef struct mexp_source {
    size_t first_element, element_count;
} mexp_source;

/* A node's voltage at a time, as the run has found it. Errors are taken as shares of `swing`. */
typedef struct mexp_extreme {
    int32_t node;
    double time, value, swing;
} mexp_extreme;

typedef struct mexp_worst_case {
    double min, min_time;
    double max, max_time;
    double eye; /* negative if it is closed; not a number unless just one varying source reaches the voltages */
} mexp_worst_case;

/* A run from `open` also serves `message` and `destroy`. A call that fails or is interrupted does not spoil the next.
 * MEXP_DECLINED means that this circuit has no such answer, as where a switch moves. */
typedef struct mexp_answers {
    size_t size;
    /* As `create`, but the analysis needs no probes, and the host no `write_point`. `sources` must cover every
     * independent source. `finished` is the run from `create` whose stated error the checks allow for; or null. */
    mexp_run* (*open)(const mexp_host* host, const mexp_circuit* circuit, const mexp_analysis* analysis,
                      const mexp_source* sources, size_t source_count, const mexp_run* finished);
    /* For each extreme, source_count + 1 shares in volts, of which the last is the initial state's. Not a number for a
     * source that is 0 throughout, and for the state of a run from its operating point with no node held. */
    mexp_status (*causes)(mexp_run* run, const mexp_extreme* extremes, size_t count, double* shares);
    /* For each unknown, that of number 1 first: how far the voltage rises for each farad from it to ground. From
     * MEXP_START_ELEMENTS such a capacitor starts at the voltage that `held_nodes` give its node, or else at 0. */
    mexp_status (*gains)(mexp_run* run, const mexp_extreme* extreme, double* gains);
    /* Each varying source starts as in the run. As each slot begins, it may move in the time `edge` to any level within
     * its range. Of the voltages only the nodes and the swings count. */
    mexp_status (*worst_cases)(mexp_run* run, const mexp_extreme* voltages, size_t count, double slot, double edge,
                               mexp_worst_case* cases);
    /* A source's (time, value) pairs for the min or the max of the first voltage of the last `worst_cases`. Null for
     * one that is constant or reaches no voltage. */
    const double* (*pattern)(const mexp_run* run, size_t source, int32_t of_max, size_t* point_count);
    /* Of the last answer: the fields of a summary line; and null, or else how far it may be off, in words to follow
     * the name of its file. */
    const char* (*report)(const mexp_run* run);
    const char* (*caveat)(const mexp_run* run);
} mexp_answers;

typedef struct mexp_plugin {
    size_t size;
    uint32_t interface_version;
    const char* release;
    /* Copies all that it is given. Null only without memory; `advance` reports any other fault. */
    mexp_run* (*create)(const mexp_host* host, const mexp_circuit* circuit, const mexp_analysis* analysis);
    /* Finds the initial state and writes no point. Optional: `advance` does it if need be. */
    mexp_status (*prepare)(mexp_run* run);
    mexp_status (*advance)(mexp_run* run);
    /* All unknown_count unknowns at the last written point, or initially if there is none yet.
     * After the first point this may cost as much as the run so far. */
    mexp_status (*solution)(mexp_run* run, double* unknowns);
    /* The cause of the last DECLINED, NO_OPERATING_POINT or FAILED: one line, without a prefix. */
    const char* (*message)(const mexp_run* run);
    /* The line that starts with "mexp: ", without a newline. */
    const char* (*summary)(mexp_run* run);
    /* Right-hand sides solved so far. */
    uint64_t (*solves)(const mexp_run* run);
    void (*destroy)(mexp_run* run);
    /* Null, or beyond `size`, in a plugin that takes only whole circuits. */
    const mexp_splitter* splitter;
    /* One for each watched quantity, up to the last written point. Beyond `size` in a plugin that watches nothing. */
    mexp_status (*envelopes)(mexp_run* run, mexp_envelope* envelopes);
    /* Null, or beyond `size`, in a plugin that solves only transients. */
    const mexp_steady* steady;
    /* One for each switch: nonzero if it is closed at the last written point. Beyond `size` in a plugin that knows no
     * switches, no sums and no MEXP_PIECES. */
    mexp_status (*closed_switches)(mexp_run* run, uint8_t* closed);
    /* Null, or beyond `size`, in a plugin that gives none. */
    const mexp_answers* answers;
} mexp_plugin;

/* The one symbol that the plugin exports. */
#define MEXP_ENTRY_NAME "mexp_entry"
typedef const mexp_plugin* (*mexp_entry_function)(void);
const mexp_plugin* mexp_entry(void);

#ifdef __cplusplus
}
#endif

#endif
