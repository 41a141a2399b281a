/* One transient analysis under mexp: its state, its output and its ends. Each part uses only those above it. */
#ifndef MEXP_RUN_H
#define MEXP_RUN_H

#include "answers/answers.h"
#include "measure/measure.h"
#include "run/states.h"
#include "steady/steady.h"
#include "stimuli/stimuli.h"

typedef enum { NOT_FETCHED, FETCHED, UNAVAILABLE } Fetch;

/* What the search for an operating point may leave changed. */
typedef struct {
    double step, longest_step, diagonal_gmin, gmin;
} SolverSettings;

/* A run in which ngspice steps the circuit, and the plugin only its linear blocks. */
typedef struct {
    const mexp_layout* layout;
    size_t own_count, element_count; /* as in the netlist */
    uint8_t* pinned;
    uint8_t* hidden_unknowns; /* the inner ones, and those derived from them */
    GENinstance** devices;    /* all that may join a block, in the order of their lists */
    size_t device_count;
    CKTnode* all_nodes;
    CKTnode* outer_nodes; /* a list in one array: copies of ground and the outer unknowns, then one j for each port */
    double** entries;     /* in ngspice's matrix, in the order in which they are loaded */
    int started;          /* the operating point has been found */
    int misses_charge;    /* it was found in a way that the blocks' capacitors should have had a part in */
    int order;            /* of the step that was solved since the last accepted one; 0 for none */
    double reached;       /* the time of the last accepted step */
    double* outer_values; /* at that time, in the order of outer_nodes */
    mexp_status status;   /* of the plugin's last call */
    SolverSettings settings; /* as they were before the run */
} Blocks;

/* One transient analysis. It outlives its last point, to answer `print @r1[i]`. */
typedef struct {
    CKTcircuit* ckt;
    TRANan* job;     /* ngspice may free it while the run is not running */
    TRANan settings; /* a copy of it */
    mexp_run* engine;
    Blocks* blocks; /* null if the plugin has the whole circuit */
    mexp_host host;
    GENinstance** instances;
    Rewriting* rewriting;
    int unknown_count;     /* the plugin's, which may be more than ngspice's */
    mexp_run* limit_check; /* a run without output, until it has shown that no code model reaches a limit */
    char* refusal;         /* why the run was declined, if the plugin does not know */
    Probes probes;
    uint64_t fingerprint;
    double* operating_point;  /* ngspice's own, where the plugin found none */
    double* initial_solution; /* until it is printed */
    double* storage;          /* each C's, L's and K's value at the pause */
    int altered;              /* during a pause, so that the engine knows only the part since */
    double engine_begin;      /* where that part begins */
    Fetch solution, capacitor_currents;

    /* output.c */
    Trace* trace;
    Requests* requests; /* the circuit's, while points are written; or null */
    int interpolates;
    size_t points;
    double last_time;
    double next_progress; /* by the wall clock */
    size_t next_autostop; /* in points; 0 for never */
    int autostopped;
    int hides_saves;
} Run;

typedef enum {
    WHOLE_MATRIX,   /* as ngspice builds it */
    DEVICES_MATRIX, /* fresh, with all but the linear elements and the B sources */
    STALE_MATRIX    /* empty, or used; it must be built again before trap can run */
} MatrixState;

typedef struct Circuit {
    struct Circuit* next;
    CKTcircuit* ckt;
    int method_is_mexp;           /* for the next analysis; a paused one keeps its own */
    const char* commanded_method; /* by `option`, as opposed to the deck; or null */
    MatrixState matrix;
    int coupling_checks; /* `indverbosity` as the user set it */
    int needs_reset;     /* its last analysis has left values that would change the next */
    int takes_steady;    /* the .op, .dc and .ac of its present task are the plugin's */
    Steady steady;
    double* operating_point; /* of such an .op */
    int has_run_transient;
    const JOB* filed_job; /* the transient of its present task whose files were written last; or null */

    /* Of its latest transient analysis. */
    State state; /* only `transition` sets these two */
    Run* run;
    double writes_from; /* the plot has its points up to here from an earlier start */
    int interpolates;
    Stimuli* stimuli;     /* while ngspice steps it */
    Envelopes* envelopes; /* until its end; null if no envelopes are wanted */
    Requests* requests;   /* the same for the answers */
} Circuit;

/* ---- circuits.c ---- */

/* Null unless method=mexp was ever set for it. */
Circuit* find_circuit(const CKTcircuit* ckt);
void remove_circuit(Circuit* circuit);

/* ---- fresh_start.c ---- */

void reset_analysis_state(Circuit* circuit);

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
void print_warnings(const Run* run);

/* ---- lifetime.c ---- */

/* Moves the circuit to its next state. It gets a run, with no engine yet, or loses it, as that state requires. */
void transition(Circuit* circuit, Event event);
/* Takes over what the run needs of a problem that its engine has been given, and the probes chosen for it. */
void adopt_problem(Run* run, Problem* problem, Probes probes);

/* ---- setup.c ---- */

/* After ngspice's solver has used the matrix, or was stopped in the middle of it. */
void discard_matrix(Circuit* circuit);
/* Gives ngspice's own solver the matrix that it needs. Returns an ngspice error code. */
int build_matrix(Circuit* circuit);
/* The same, but a DEVICES_MATRIX. */
int build_matrix_of_devices(Circuit* circuit);

/* ---- outcome.c: how an analysis ends early. Each returns what a hook tells DCtran, and sets its `error`. ---- */

enum { GO_ON_WITH_TRAP, HANDLED };

SolverSettings settings_of(const CKTcircuit* ckt);
void restore_settings(CKTcircuit* ckt, const SolverSettings* settings);
void end_plot(CKTcircuit* ckt);
/* Prints the error, and marks the simulation as failed. */
void announce_error(const char* cause, const char* advice);
/* The same for an analysis. Returns what DCtran is to return. */
int announce_failure(const CKTcircuit* ckt, const char* cause, const char* advice);
/* Ends the analysis, and keeps the points that it wrote. */
int fail(Circuit* circuit, const char* cause, const char* advice, int* error);
/* Loads the plugin, or else fails. */
int fails_to_load(Circuit* circuit, int* error);
/* Before ngspice steps any `filesource` itself. */
int fails_to_read_files(Circuit* circuit, int* error);
/* The advice for a run that has begun. */
extern const char too_late_for_trap[];
/* Fails instead where trap is forbidden, or it is too late for it. */
int fall_back(Circuit* circuit, const char* cause, int* error);
/* Falls back in the middle of a run that has not been altered. Trap starts from 0, and writes from there on. */
int hand_over(Circuit* circuit, const char* cause, int* error);

/* ---- raw_file.c ---- */

/* Why the raw file that the run writes as it goes is not whole, for the caller to report and free; or null. */
char* raw_file_fault(void);

/* ---- limits.c ---- */

/* Gives the run its `limit_check`, if a code model in this problem has limits. */
void begin_limit_check(Run* run, const Problem* problem);
/* MEXP_DECLINED, with the run's refusal, unless that check comes to the end within them all. */
mexp_status finish_limit_check(Run* run);

/* ---- alteration.c ---- */

/* Notes what `alter` may change during a pause. */
void note_storage(Run* run);
/* Makes `problem` go on from the run's last point. */
mexp_status continue_from_pause(const Run* run, Problem* problem);

/* ---- whole.c: a circuit that the plugin takes whole. Each returns as those of outcome.c do. ---- */

/* Frees the problem. If a device turns out not to be the plugin's, this only says why, for the caller to free. */
int start_whole(Circuit* circuit, Problem problem, char** obstacle, int* error);
int resume_whole(Circuit* circuit, int* error);

#endif
