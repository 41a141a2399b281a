/* What the adapter's files share. The adapter is the only code that sees both ngspice's structures and the plugin.
 * It allocates as ngspice does, with TMALLOC, which zeroes and never returns null. */
#ifndef MEXP_ADAPTER_H
#define MEXP_ADAPTER_H

/* ngspice.h comes first: it configures the other headers, and in the shared library it redirects printf. */
#include "ngspice/ngspice.h"
/* The rest, in any order. */
#include "hooks.h"
#include "mexp/plugin.h"
#include "ngspice/cktdefs.h"
#include "ngspice/devdefs.h"
#include "ngspice/ftedebug.h"
#include "ngspice/fteext.h"
#include "ngspice/sperror.h"
#include "ngspice/trandefs.h"

/* ngspice's list of saves, stops and traces. */
extern struct dbcomm* dbs;

/* Loops over every instance of the device type with this index. `break` does not leave it. */
#define FOR_EACH_INSTANCE(instance, ckt, type)                                           \
    for (GENmodel* model_ = (ckt)->CKThead[type]; model_; model_ = model_->GENnextModel) \
        for (GENinstance * (instance) = model_->GENinstances; instance; (instance) = (instance)->GENnextInstance)

/* Whether a structure of the plugin's, which starts with its size, is new enough to have this member. */
#define HAS_MEMBER(pointer, type, member) ((pointer)->size > offsetof(type, member))

/* ---- netlist.c: ngspice's instances as the plugin's elements ---- */

enum { ELEMENT_KINDS = MEXP_CCVS + 1, NOT_LINEAR = -1 };

typedef struct {
    int unknown_count;
    mexp_element* elements;
    GENinstance** instances; /* one per element; null for those of `rshunt` */
    size_t element_count;
    mexp_waveform* waveforms;
    size_t waveform_count;
} Netlist;

/* Lists double in size as they fill, to 2 count + 1: walking millions of instances to count them would take longer. */
int is_full(size_t count);
int device_type(int kind);
/* An mexp_element_kind, or NOT_LINEAR. */
int element_kind(const GENinstance* instance);
int is_source_kind(int kind);
size_t count_instances(const CKTcircuit* ckt, int kind);
/* `warn=1` checks the voltage across each resistor and capacitor that has one. */
int has_voltage_limit(const GENinstance* instance, int kind);
/* All instances of these kinds. A source with an obstacle has no waveform here. */
Netlist extract_netlist(CKTcircuit* ckt);

/* ---- sources.c: V and I sources, with ngspice's defaults resolved ---- */

int has_waveform(const GENinstance* source);
mexp_waveform source_waveform(const CKTcircuit* ckt, const GENinstance* source);
/* Why mexp cannot take this source, as words to follow its name; or null. */
const char* source_obstacle(const GENinstance* source);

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

/* All but mexp_strict, which is the adapter's own. */
Options gather_options(void);
void free_options(Options* options);
/* 1 or 0; -1 if its value is neither. */
int strict_option(void);

/* ---- problem.c: all that the plugin is told ---- */

typedef struct {
    Netlist netlist;
    Options options;
    mexp_held_node* held_nodes;
    mexp_analysis analysis; /* without probes */
} Problem;

Problem gather_problem(CKTcircuit* ckt, const TRANan* job);
/* Changes when `alter` or `option` changes the problem. */
uint64_t fingerprint(const Problem* problem);
uint64_t mix_numbers(uint64_t hash, const double* numbers, size_t count);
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
Probes choose_probes(CKTcircuit* ckt, const Netlist* netlist, const runDesc* plot);
/* Returns 0 if this parameter is not saved. */
int read_saved(const Probes* probes, GENinstance* instance, int parameter, double* value);
void free_probes(Probes* probes);

/* ---- stimuli.c: breakpoints for what ngspice evaluates itself ---- */

typedef struct Stimuli Stimuli;

Stimuli* find_stimuli(const CKTcircuit* ckt, int sets_all);
void free_stimuli(Stimuli** stimuli);
/* After the circuit's time; infinite if there is none to be set. */
double next_stimulus_corner(Stimuli* stimuli, const CKTcircuit* ckt);
void set_breakpoint(CKTcircuit* ckt, double time);

/* ---- measures.c: the corners of a plot's waveforms, for the commands that read between its points ---- */

typedef struct Trace Trace;

/* Null for a plot that goes to a file. The functions below take null. */
Trace* open_trace(const runDesc* plot, double line_share);
/* The point that is written next. */
void mark_corner(Trace* trace);
void mark_last_point_as_corner(Trace* trace);
/* At each pause, and at the end. */
void close_trace(Trace* trace);
void drop_trace(const runDesc* plot);

/* ---- circuits.c: what the adapter knows of each circuit ---- */

typedef enum { RUNNING, PAUSED, ENDED } Phase;
typedef enum { NOT_FETCHED, FETCHED, UNAVAILABLE } Fetch;

/* What the search for an operating point may leave changed. */
typedef struct {
    double step, longest_step, diagonal_gmin, gmin;
} Settings;

/* A run in which ngspice steps the circuit, and the plugin only its linear blocks. */
typedef struct {
    const mexp_layout* layout;
    size_t element_count;
    CKTnode* all_nodes;
    CKTnode* outer_nodes; /* a list in one array: copies of ground and the outer unknowns, then one j for each port */
    double** entries;     /* in ngspice's matrix, in the order in which they are loaded */
    int started;          /* the operating point has been found */
    int misses_charge;    /* it was found in a way that the blocks' capacitors should have had a part in */
    int order;            /* of the step that was solved since the last accepted one; 0 for none */
    double reached;       /* the time of the last accepted step */
    double* outer_values; /* at that time, in the order of outer_nodes */
    mexp_status status;   /* of the plugin's last call */
    Settings settings;    /* as they were before the run */
} Blocks;

/* One transient analysis. It outlives its last point, to answer `print @r1[i]`. */
typedef struct {
    CKTcircuit* ckt;
    TRANan* job;     /* ngspice may free it while the run is not running */
    TRANan settings; /* a copy of it */
    Phase phase;
    mexp_run* engine;
    Blocks* blocks; /* null if the plugin has the whole circuit */
    mexp_host host;
    GENinstance** instances;
    Probes probes;
    uint64_t fingerprint;
    double* operating_point;  /* ngspice's own, where the plugin found none */
    double* initial_solution; /* until it is printed */
    double* storage;          /* each C's, L's and K's value at the pause */
    int altered;              /* during a pause, so that the engine knows only the part since */
    Fetch solution, capacitor_currents;

    /* output.c */
    Trace* trace;
    int interpolates;
    size_t points;
    double last_time;
    double next_progress; /* by the wall clock */
    size_t next_autostop; /* in points; 0 for never */
    int autostopped;
    int hides_saves;
} Run;

typedef struct Circuit {
    struct Circuit* next;
    CKTcircuit* ckt;
    int selected;                 /* method=mexp */
    const char* commanded_method; /* by `option`, as opposed to the deck; or null */
    int interpolates;             /* `interp`, as its transient began */
    int has_leftovers;
    int awaits_start;    /* it was interrupted before its first step */
    Stimuli* stimuli;    /* while ngspice steps it */
    int needs_setup;     /* before trap can run: ngspice's matrix is empty, or has been used */
    int awaits_split;    /* its matrix is fresh, and has all but the linear elements */
    int coupling_checks; /* `indverbosity` as the user set it */
    int fell_back;       /* and said so */
    int restarts_on_trap;
    int keeps_plot;     /* for that restart */
    double writes_from; /* after it: the time that the plot has reached; else 0 */
    Run* run;
} Circuit;

/* Null unless method=mexp was ever set for it. */
Circuit* find_circuit(const CKTcircuit* ckt);
/* For the circuit's present analysis, with no engine yet. */
Run* open_run(Circuit* circuit);
void drop_run(Circuit* circuit);

/* ---- install.c ---- */

/* Null until load_plugin has succeeded. */
extern const mexp_plugin* plugin;
/* Null too if the plugin takes only whole circuits. */
extern const mexp_splitter* splitter;
/* Returns what went wrong, for the caller to free; or null. */
char* load_plugin(void);

/* ---- setup.c ---- */

int is_transient(const JOB* job);
/* After ngspice's solver has used the matrix, or was stopped in the middle of it. */
void discard_matrix(Circuit* circuit);
/* Gives ngspice's own solver the matrix that it needs. Returns an ngspice error code. */
int build_matrix(Circuit* circuit);
/* The same, for `awaits_split`. */
int build_matrix_of_devices(Circuit* circuit);

/* ---- outcome.c: how an analysis ends early. Each returns what a hook tells DCtran, and sets its `error`. ---- */

enum { GO_ON_WITH_TRAP, HANDLED };

Settings settings_of(const CKTcircuit* ckt);
void restore_settings(CKTcircuit* ckt, const Settings* settings);
/* The program's exit will not wait for work that an interrupt has left running. */
void exit_without_waiting(void);
void end_plot(CKTcircuit* ckt);
/* Ends the analysis, and keeps the points that it wrote. */
int fail(Circuit* circuit, const char* cause, const char* advice, int* error);
/* Loads the plugin, or else fails. */
int fails_to_load(Circuit* circuit, int* error);
/* The advice for a run that has begun. */
extern const char too_late_for_trap[];
/* Fails instead where trap is forbidden, or it is too late for it. */
int fall_back(Circuit* circuit, const char* cause, int* error);

/* ---- boundary.c: what ngspice must go on solving itself ---- */

mexp_boundary find_boundary(const CKTcircuit* ckt, const Netlist* netlist);
void free_boundary(mexp_boundary* boundary);

/* ---- hiding.c: ngspice's circuit without the blocks ---- */

/* Takes the blocks' elements off ngspice's lists, or puts them back. */
void hide_elements(const Run* run);
void show_elements(const Run* run);
int is_hidden(const GENinstance* instance);
/* With them hidden: completes the matrix, the states and the list of nodes. Returns an ngspice error code. */
int wire_blocks(Run* run, const Netlist* netlist);
void free_blocks(Run* run);

/* ---- stepping.c ---- */

/* The run that ngspice is stepping with its blocks hidden; null at any other time. */
Run* stepped_run(void);
void begin_stepping(Run* run);
void end_stepping(void);
void set_next_corner(Circuit* circuit);
/* Makes ngspice's state that of the last accepted step again, after an interrupt inside the next. */
void take_back_step(const Run* run);

/* ---- split.c: each returns what a hook tells DCtran, and sets its `error`. ---- */

/* For a circuit with this obstacle, and so not the plugin's as a whole. */
int start_split(Circuit* circuit, const char* obstacle, int* error);
int resume_split(Circuit* circuit, int* error);
/* For `awaits_start`. Returns an ngspice error code. */
int prepare_second_start(Circuit* circuit);

/* ---- output.c ---- */

/* The callbacks through which the plugin writes this run's points. */
mexp_host output_host(Run* run);
/* Sets ngspice up to receive points, at the start and after each pause. */
void open_output(Run* run);
/* After a pause: attaches the open plot to the raw file again. Returns an ngspice error code. */
int reopen_plot(CKTcircuit* ckt);
/* Why the run's vectors cannot be held in memory, for the caller to free; or null. */
char* output_obstacle(const Run* run, const mexp_analysis* analysis);
int prints_initial_solution(const CKTcircuit* ckt);
void report_progress(const CKTcircuit* ckt);
void end_progress_line(FILE* stream);
void print_summary(const Run* run);

/* ---- alteration.c ---- */

/* Notes what `alter` may change during a pause. */
void note_storage(Run* run);
/* Makes `problem` go on from the run's last point. */
mexp_status continue_from_pause(const Run* run, Problem* problem);

/* ---- leftovers.c ---- */

void clear_leftovers(Circuit* circuit);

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
int run_leavable(int (*work)(Circuit* circuit, int argument), Circuit* circuit, int argument);
void allow_leaving(int is_allowed);
/* Whether ngspice is at work for mexp, which falls back if that fails. */
int is_attempting(void);

#endif
