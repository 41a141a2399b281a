/* The part of mexp-compare that lives in ngspice-mexp. It does nothing unless MEXP_RECORD names a folder.
 *
 * It stands between ngspice and its transient analysis. There it sets the method, after every option, include
 * and command has had its say, and copies each point to a file as it is written. So no deck is parsed or edited,
 * a plot that the deck destroys is still compared, and a run that is ended by force leaves what it reached.
 *
 * MEXP_RECORD_METHOD  mexp, trap or gear
 * MEXP_RECORD_REFINE  if set, two numbers: the longest step and trtol are divided by them
 *
 * Transient number N, from 1, leaves in the folder:
 *   N.head  the title; the start, stop, vntol, abstol and whether `interp` is set; then one vector's name a line
 *   N.data  a row of doubles per point, the time first
 * Lines that start with "mexp-record:" divide the standard output and error streams among the runs.
 */
/* clang-format off */
#include "ngspice/ngspice.h"
#include "ngspice/cktdefs.h"
#include "ngspice/cpextern.h"
#include "ngspice/fteext.h"
#include "ngspice/inpdefs.h"
#include "ngspice/optdefs.h"
#include "ngspice/sperror.h"
#include "ngspice/tskdefs.h"
#include "frontend/outitf.h"
#include "analysis/analysis.h"
#include "hooks.h"
/* clang-format on */

#include <errno.h>
#include <limits.h>
#include <time.h>

extern IFsimulator SIMinfo;
extern SPICEanalysis TRANinfo;

/* Seconds between flushes: a timeout loses no more than this much of a run. */
static const double flush_interval = 0.05;
/* ngspice takes its first step from TSTEP and never checks its error. A refined run starts this much shorter than
 * its longest step, which costs ten doublings. */
static const double first_step_share = 1e-3;

static struct {
    const char* folder;
    int (*run_task)(CKTcircuit* circuit, int reset, TSKtask* task);
    int (*analyse)(CKTcircuit* circuit, int restart);
    int (*write_point)(runDesc* plot, IFvalue* time, IFvalue* values);
    int (*should_pause)(void);
    CKTcircuit* starting; /* A refined circuit that has not taken its first step, */
    double longest_step;  /* and its limit after that. */
    int run;
    FILE* data;
    double flushed;
} recorder;

static double now(void) {
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    return (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
}

/* A record with holes would give a wrong comparison. */
static void require(bool success) {
    if (!success) {
        fprintf(stderr, "\nmexp-record: lost %s\n", strerror(errno));
        exit(EXIT_FAILURE);
    }
}

static FILE* create(const char* extension) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%d.%s", recorder.folder, recorder.run, extension);
    FILE* file = fopen(path, "wb");
    require(file != NULL);
    return file;
}

static void begin_record(const runDesc* plot) {
    const CKTcircuit* circuit = plot->circuit;
    FILE* head = create("head");
    fprintf(head, "%s\n%.17g %.17g %.17g %.17g %d\n", plot->name, circuit->CKTinitTime, circuit->CKTfinalTime,
            circuit->CKTvoltTol, circuit->CKTabstol, cp_getvar("interp", CP_BOOL, NULL, 0) ? 1 : 0);
    for (int i = 0; i < plot->numData; i++) {
        fprintf(head, "%s\n", plot->data[i].name);
    }
    require(fclose(head) == 0);
    recorder.data = create("data");
    recorder.flushed = 0;
}

/* A saved @device[parameter]. One that does not exist counts as 0, as it does in a raw file. */
static double device_value(const runDesc* plot, dataDesc* vector) {
    IFvalue value;
    IFvalue selector = {.iValue = vector->specIndex};
    int type = 0;
    const int error = INPaName(vector->specParamName, &value, plot->circuit, &vector->specType, vector->specName,
                               &vector->specFast, ft_sim, &type, &selector);
    return error == OK && (type & IF_VARTYPES) == IF_REAL ? value.rValue : 0;
}

static int record_point(runDesc* plot, IFvalue* time, IFvalue* values) {
    /* The operating point may have a plot of its own, with no time. */
    if (time && plot->refIndex == 0) {
        if (!recorder.data) {
            begin_record(plot);
        }
        for (int i = 0; i < plot->numData; i++) {
            dataDesc* vector = &plot->data[i];
            double value = time->rValue;
            if (i > 0) {
                value = vector->regular ? values->v.vec.rVec[vector->outIndex] : device_value(plot, vector);
            }
            require(fwrite(&value, sizeof value, 1, recorder.data) == 1);
        }
        if (now() - recorder.flushed > flush_interval) {
            require(fflush(recorder.data) == 0);
            recorder.flushed = now();
        }
    }
    return recorder.write_point(plot, time, values);
}

/* As `option method=...` would, just before the circuit is set up for its analyses. */
static int force_method(CKTcircuit* circuit, int reset, TSKtask* task) {
    IFvalue name = {.sValue = getenv("MEXP_RECORD_METHOD")};
    const int status = name.sValue ? CKTsetOpt(circuit, (JOB*)task, OPT_METHOD, &name) : OK;
    return status == OK ? recorder.run_task(circuit, reset, task) : status;
}

/* TSTEP stays, because sources take their defaults from it. */
static void refine(CKTcircuit* circuit, const char* factors) {
    char* second = NULL;
    const double factor = strtod(factors, &second);
    if (circuit->CKTtime == 0) {
        recorder.starting = circuit;
        recorder.longest_step = circuit->CKTmaxStep / factor;
        circuit->CKTmaxStep = first_step_share * recorder.longest_step;
    } else {
        circuit->CKTmaxStep /= factor;
    }
    circuit->CKTdelmin /= factor;
    circuit->CKTtrtol /= strtod(second, NULL);
    circuit->CKTmaxOrder = 2;
    circuit->CKTxmu = 0.5;
}

/* ngspice asks this before every step, written or not. */
static int before_step(void) {
    if (recorder.starting && recorder.starting->CKTtime > 0) {
        recorder.starting->CKTmaxStep = recorder.longest_step;
        recorder.starting = NULL;
    }
    return recorder.should_pause();
}

static void mark(const char* event) {
    printf("\nmexp-record: %s %.9f\n", event, now());
    fflush(stdout);
    fprintf(stderr, "\nmexp-record: %s\n", event);
}

static int record_analysis(CKTcircuit* circuit, int restart) {
    const char* factors = getenv("MEXP_RECORD_REFINE");
    if (factors) {
        refine(circuit, factors);
    }
    /* A resumed run goes on in the same files. */
    if (restart || circuit->CKTtime == 0) {
        require(!recorder.data || fclose(recorder.data) == 0);
        recorder.data = NULL;
        recorder.run++;
        mark("begin");
    }
    mark("running");

    /* `run > file` must not hide mexp's summary or warning. */
    FILE* const redirected_out = cp_out;
    FILE* const redirected_err = cp_err;
    cp_out = stdout;
    cp_err = stderr;
    recorder.write_point = SPfrontEnd->OUTpData;
    recorder.should_pause = SPfrontEnd->IFpauseTest;
    SPfrontEnd->OUTpData = record_point;
    SPfrontEnd->IFpauseTest = before_step;
    const int status = recorder.analyse(circuit, restart);
    SPfrontEnd->OUTpData = recorder.write_point;
    SPfrontEnd->IFpauseTest = recorder.should_pause;
    recorder.starting = NULL;
    cp_out = redirected_out;
    cp_err = redirected_err;

    require(!recorder.data || fflush(recorder.data) == 0);
    const char* unfinished = status == E_PAUSE ? "paused" : "failed";
    mark(status == OK ? "done" : unfinished);
    return status;
}

/* The parent cannot ask the kernel for this: a child's ru_maxrss starts from its parent's. */
static void report_memory(void) {
    FILE* status = fopen("/proc/self/status", "r");
    char line[256];
    while (status && fgets(line, sizeof line, status)) {
        if (strncmp(line, "VmHWM:", strlen("VmHWM:")) == 0) {
            fprintf(stderr, "\nmexp-record: %s", line);
        }
    }
    if (status) {
        fclose(status);
    }
}

__attribute__((constructor)) static void install(void) {
    recorder.folder = getenv("MEXP_RECORD");
    if (recorder.folder) {
        mexp_chooses_solver_by_size = 1;
        recorder.run_task = SIMinfo.doAnalyses;
        SIMinfo.doAnalyses = force_method;
        recorder.analyse = TRANinfo.an_func;
        TRANinfo.an_func = record_analysis;
        atexit(report_memory);
    }
}
