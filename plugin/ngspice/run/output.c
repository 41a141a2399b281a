/* Hands each of the plugin's points to ngspice's own output. This is the adapter's hot path. */
#include "run/run.h"

#include <time.h>
#include "base/format.h"
#include "devices/cktaccept.h"
#include "frontend/outitf.h"

/* The progress is shown this often, in seconds: on the terminal as often as ngspice shows its own. */
#ifdef SHARED_MODULE
static const double progress_interval = 0.05;
static const double first_progress_delay = 0;
#else
static const double progress_interval = 0.25;
static const double first_progress_delay = 0.25;
#endif

/* `autostop` evaluates every .meas over all points so far. Asking again only after this share more of them keeps the
 * cost linear, and stops as much later than trap would. */
enum { AUTOSTOP_DIVISOR = 128 };

/* ngspice walks its list of saves twice per point, looking for stops and plots. Beyond this many it shows. */
enum { FEW_SAVES = 8 };

static double coarse_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void report_progress(const CKTcircuit* ckt) {
#ifdef HAS_PROGREP
    SetAnalyse("tran", (int)lround(1000 * ckt->CKTtime / ckt->CKTfinalTime));
#else
    NG_IGNORE(ckt);
#endif
}

/* ngspice's progress line has no newline, and in a log of both streams our next line must still start one. */
void end_progress_line(FILE* stream) {
#ifdef SHARED_MODULE
    NG_IGNORE(stream);
#else
    fprintf(stream, "\n");
#endif
}

void print_summary(const Run* run) {
    end_progress_line(stdout);
    printf("%s\n", plugin->summary(run->engine));
}

void print_warnings(const Run* run) {
    fflush(stdout);
    for (const char* line = NULL; splitter && (line = splitter->warning(run->engine)) != NULL;) {
        fprintf(stderr, "Warning: mexp: %s\n", line);
    }
}

int prints_initial_solution(const CKTcircuit* ckt) {
    return !(ckt->CKTmode & MODEUIC) && !ft_noacctprint && !ft_noinitprint;
}

/* As printf("%-30s %15g\n") does. */
static void print_row(const char* name, double value) {
    enum { NAME_WIDTH = 30, WIDTH = NAME_WIDTH + 1 + NUMBER_ROOM };
    const size_t name_length = strlen(name);
    if (name_length > NAME_WIDTH) {
        printf("%s %15g\n", name, value);
        return;
    }
    char number[NUMBER_ROOM];
    const size_t length = format_number(number, value);
    char row[WIDTH + 2] = {[WIDTH] = '\n'};
    memset(row, ' ', WIDTH);
    memcpy(row, name, name_length); /* NOLINT(bugprone-not-null-terminated-result): the row goes on */
    memcpy(row + WIDTH - length, number, length);
    fputs(row, stdout);
}

/* What trap prints before its first point. It waits until then, as a run that is declined leaves it to trap. */
static void announce_start(Run* run) {
    if (run->ckt->CKTmode & MODEUIC) {
        printf("%s", this_release.uic_notice);
    } else if (run->initial_solution) {
        printf("\nInitial Transient Solution\n--------------------------\n\n");
        printf("%-30s %15s\n", "Node", "Voltage");
        printf("%-30s %15s\n", "----", "-------");
        for (const CKTnode* node = run->ckt->CKTnodes->next; node; node = node->next) {
            const int is_internal = strchr(node->name, '#') && !strstr(node->name, "#branch");
            if (!is_internal) {
                print_row(node->name, run->initial_solution[node->number]);
            }
        }
        printf("\n");
        tfree(run->initial_solution);
    }
    fflush(stdout);
}

/* ngspice shows the time that it has reached. We show that which belongs to the share of the work, as much of it can
 * come before the points. In the library the status callback does, and the error stream stays empty. */
static void show_progress(void* context, double share) {
    Run* run = context;
    const double now = coarse_seconds();
    if (run->next_progress == 0) {
        run->next_progress = now + first_progress_delay;
    }
    if (now < run->next_progress) {
        return;
    }
    run->next_progress = now + progress_interval;
    const double begin = run->engine_begin;
    const double time = begin + share * (run->ckt->CKTfinalTime - begin);
#ifdef SHARED_MODULE
    enum { LAST_BEFORE_READY = 999 };
    SetAnalyse("tran", (int)fmin(LAST_BEFORE_READY, 1000 * time / run->ckt->CKTfinalTime));
#else
    if (!ft_norefprint) {
        fprintf(stderr, " Reference value : % 12.5e\r", time);
    }
#endif
}

/* CKTdump without its search of all device types for those of CIDER. */
static void dump(Run* run) {
    CKTcircuit* ckt = run->ckt;
    const bool was_quiet = ft_norefprint;
    struct dbcomm* const saves = dbs;
    /* ngspice's own progress line would read the process clock, a system call, at every point. */
    ft_norefprint = TRUE;
    if (run->hides_saves) {
        dbs = NULL;
    }
    IFvalue time = {.rValue = ckt->CKTtime};
    IFvalue values = {.v = {.numValue = ckt->CKTmaxEqNum - 1, .vec.rVec = ckt->CKTrhsOld + 1}};
    SPfrontEnd->OUTpData(run->job->TRANplot, &time, &values);
    if (run->hides_saves) {
        dbs = saves;
    }
    ft_norefprint = was_quiet;
}

static int write_point(void* context, double time, const double* values) {
    Run* run = context;
    CKTcircuit* ckt = run->ckt;
    Probes* probes = &run->probes;
    for (size_t i = 0; i < probes->unknown_count; ++i) {
        ckt->CKTrhsOld[probes->list[i].index] = values[i];
    }
    for (size_t i = probes->unknown_count; i < probes->count; ++i) {
        probes->latest[i] = values[i];
    }
    ckt->CKTtime = time;
    /* What becomes of a formula without a value is for trap to say. */
    run->refusal = update_derived(probes, ckt);
    if (run->refusal) {
        return 1;
    }
    if (run->points++ == 0) {
        announce_start(run);
    }
    ckt->CKTdeltaOld[0] = ckt->CKTdelta = time - run->last_time;
    run->last_time = time;
    ckt->CKTstat->STATtimePts++;
    ckt->CKTstat->STATaccepted++;
    if (ckt->CKTsoaCheck) {
        CKTsoaCheck(ckt);
    }
    if (run->requests) {
        note_point(run->requests, time, ckt->CKTrhsOld);
    }
    dump(run);

    if (run->next_autostop && run->points >= run->next_autostop) {
        run->next_autostop = run->points + 1 + run->points / AUTOSTOP_DIVISOR;
        run->autostopped = check_autostop("tran");
    }
    const int asked_to_pause = SPfrontEnd->IFpauseTest();
    return run->autostopped || (asked_to_pause && time < ckt->CKTfinalTime);
}

static void derive(void* context, double time, const double* values, const double* errors, double* derived,
                   double* derived_errors) {
    estimate_derived(&((Run*)context)->probes, time, values, errors, derived, derived_errors);
}

static void mark_point_as_breakpoint(void* context) {
    mark_breakpoint(((Run*)context)->trace);
}

static const char* unknown_name(void* context, int32_t number) {
    return name_unknown(((Run*)context)->ckt, ((Run*)context)->rewriting, number);
}

static const char* element_name(void* context, size_t index) {
    return name_element(((Run*)context)->ckt, ((Run*)context)->instances, index);
}

mexp_host output_host(Run* run) {
    return (mexp_host){.size = sizeof(mexp_host),
                       .context = run,
                       .write_point = write_point,
                       .interrupted = interrupted,
                       .unknown_name = unknown_name,
                       .element_name = element_name,
                       .mark_breakpoint = mark_point_as_breakpoint,
                       .pauses_anywhere = 1,
                       .report_progress = show_progress,
                       .derive = derive};
}

static int has_only_many_saves(void) {
    size_t count = 0;
    for (const struct dbcomm* entry = dbs; entry; entry = entry->db_next, ++count) {
        if (entry->db_type != DB_SAVE) {
            return 0;
        }
    }
    return count > FEW_SAVES;
}

static double grid_points(const mexp_analysis* analysis) {
    return ceil((analysis->stop - analysis->write_from) / analysis->step);
}

void open_output(Run* run) {
    CKTcircuit* ckt = run->ckt;
    ckt->CKTmode = (run->job->TRANmode & MODEUIC) | MODETRAN | MODEINITFLOAT;
    ckt->CKTcurrentAnalysis = DOING_TRAN;
    ckt->CKTtime = run->last_time;
    /* The length that vectors start with. Past this limit they grow as they fill. */
    const double most_points = 1 << 24;
    const double step = run->job->TRANmaxStep > 0 ? MIN(ckt->CKTstep, run->job->TRANmaxStep) : ckt->CKTstep;
    ckt->CKTtimeListSize = (int)MAX(1, MIN(ceil((ckt->CKTfinalTime - ckt->CKTinitTime) / step), most_points));
    run->next_autostop = cp_getvar("autostop", CP_BOOL, NULL, 0) ? run->points + 1 : 0;
    run->hides_saves = has_only_many_saves();
}

int reopen_plot(CKTcircuit* ckt) {
    /* These arguments ask OUTpBeginPlot for that. */
    enum { REOPEN = 666 };
    return SPfrontEnd->OUTpBeginPlot(NULL, NULL, NULL, NULL, 0, REOPEN, NULL, REOPEN,
                                     &((TRANan*)ckt->CKTcurJob)->TRANplot);
}

/* In the shared library `save none` keeps one point of each vector. */
static int saves_none(void) {
    for (const struct dbcomm* entry = dbs; entry; entry = entry->db_next) {
        if (entry->db_type == DB_SAVE && cieq(entry->db_nodename1, "none")) {
            return 1;
        }
    }
    return 0;
}

/* ngspice exits when it cannot extend a vector, and takes an interactive user's work or its client with it. */
char* output_obstacle(const Run* run, const mexp_analysis* analysis) {
    const runDesc* plot = run->job->TRANplot;
    const double needed = grid_points(analysis) * plot->numData * (double)sizeof(double);
    const double memory = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    if (plot->writeOut || needed <= memory || saves_none() || cp_getvar("autostop", CP_BOOL, NULL, 0)) {
        return NULL;
    }
    return tprintf(
        "%d vectors of %.3g points need %.3g GB, more than this machine's memory; save fewer vectors, "
        "take a longer step or write a raw file",
        plot->numData, grid_points(analysis), needed / 1e9);
}
