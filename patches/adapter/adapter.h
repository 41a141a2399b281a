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

int device_type(int kind);
/* An mexp_element_kind, or NOT_LINEAR. */
int element_kind(const GENinstance* instance);
size_t count_instances(const CKTcircuit* ckt, int kind);
/* The circuit must have no obstacle. */
Netlist extract_netlist(CKTcircuit* ckt);

/* ---- sources.c: V and I sources, with ngspice's defaults resolved ---- */

int has_waveform(const GENinstance* source);
mexp_waveform source_waveform(const CKTcircuit* ckt, const GENinstance* source);
/* Why mexp cannot take this source, as words to follow its name; or null. */
const char* source_obstacle(const GENinstance* source);

/* ---- support.c: what mexp can take ---- */

int has_only_linear_devices(const CKTcircuit* ckt);
int gshunt_is_in_effect(const CKTcircuit* ckt);
/* Why mexp cannot take this circuit, for the caller to free; or null. */
char* find_obstacle(CKTcircuit* ckt);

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

/* ---- circuits.c: what the adapter knows of each circuit ---- */

typedef enum { RUNNING, PAUSED, ENDED } Phase;
typedef enum { NOT_FETCHED, FETCHED, UNAVAILABLE } Fetch;

/* One transient analysis. It outlives its last point, to answer `print @r1[i]`. */
typedef struct {
    CKTcircuit* ckt;
    TRANan* job;     /* ngspice may free it while the run is not running */
    TRANan settings; /* a copy of it */
    Phase phase;
    mexp_run* engine;
    mexp_host host;
    GENinstance** instances;
    Probes probes;
    uint64_t fingerprint;
    double* operating_point;  /* ngspice's own, where the plugin found none */
    double* initial_solution; /* until it is printed */
    double* storage;          /* each C's and L's value at the pause */
    int altered;              /* during a pause, so that the engine knows only the part since */
    Fetch solution, capacitor_currents;

    /* output.c */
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
    int selected;        /* method=mexp */
    int needs_setup;     /* before trap can run: ngspice's matrix is empty, or has been used */
    int coupling_checks; /* `indverbosity` as the user set it */
    int fell_back;       /* and said so */
    int restarts_on_trap;
    Run* run;
} Circuit;

/* Null unless method=mexp was ever set for it. */
Circuit* find_circuit(const CKTcircuit* ckt);
void drop_run(Circuit* circuit);

/* ---- install.c ---- */

/* Null until load_plugin has succeeded. */
extern const mexp_plugin* plugin;
/* Returns what went wrong, for the caller to free; or null. */
char* load_plugin(void);

/* ---- setup.c ---- */

/* Gives ngspice's own solver the matrix that it needs. Returns an ngspice error code. */
int build_matrix(Circuit* circuit);

/* ---- output.c ---- */

/* The callbacks through which the plugin writes this run's points. */
mexp_host output_host(Run* run);
/* Whether the user has asked for a pause. */
int interrupted(void* context);
/* Sets ngspice up to receive points, at the start and after each pause. */
void open_output(Run* run);
/* Why the run's vectors cannot be held in memory, for the caller to free; or null. */
char* output_obstacle(const Run* run, const mexp_analysis* analysis);
int prints_initial_solution(const CKTcircuit* ckt);
void report_progress(const CKTcircuit* ckt);
void end_progress_line(FILE* stream);
void print_summary(const Run* run);

/* ---- state.c: the circuit after its last point ---- */

/* Notes what `alter` may change during a pause. */
void note_storage(Run* run);
/* Makes `problem` go on from the run's last point. Returns 0 if the plugin cannot give that state. */
int continue_from_pause(Run* run, Problem* problem);

#endif
