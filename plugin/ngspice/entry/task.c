/* Where a task enters the adapter: all the analyses of one `run`, or the one of a command. It accounts for the files.
 */
#include "run/run.h"

#include "ngspice/tskdefs.h"

static int count_transients(const JOB* job) {
    int count = 0;
    for (; job; job = job->JOBnextJob) {
        count += is_transient(job);
    }
    return count;
}

static int has_operating_point(const JOB* job) {
    while (job && !(steady_name(job) && eq(steady_name(job), "op"))) {
        job = job->JOBnextJob;
    }
    return job != NULL;
}

/* ngspice lists the jobs, and runs them, against the order of their lines. */
static const char* line_of(const JOB* job) {
    int earlier = count_transients(job->JOBnextJob);
    for (const struct card* card = ft_curckt->ci_deck->nextcard; card; card = card->nextcard) {
        if (ciprefix(".tran", card->line) && earlier-- == 0) {
            return card->line;
        }
    }
    return ".tran";
}

static void tell_which_run(const Circuit* circuit, int transients) {
    char* text =
        tprintf("holds only the last run to finish of the deck's %d transient analyses: %s, which ends at %g s",
                transients, line_of(circuit->filed_job), ((const TRANan*)circuit->filed_job)->TRANfinalTime);
    warn_of_written(text);
    tfree(text);
}

/* Of the files from `first` to before `end`. `idle` is why the task has no analysis that writes them; or null. */
static void account_for(OutputFile first, OutputFile end, const Circuit* circuit, int transients, const char* idle,
                        int error) {
    if (!circuit || !(circuit->method_is_mexp || circuit->envelopes || circuit->requests)) {
        warn_of_unwritten(first, end,
                          transients ? FAILED_WRITER
                          : idle     ? NO_WRITER
                                     : IDLE_WRITER,
                          "it needs method=mexp");
    } else if (idle) {
        warn_of_unwritten(first, end, NO_WRITER, idle);
    } else if (error == E_PAUSE) {
        warn_of_unwritten(first, end, PAUSED_WRITER, "the run was paused and not resumed");
    } else {
        warn_of_unwritten(first, end, FAILED_WRITER,
                          error ? "the run has failed" : "it was not asked for when the run began");
    }
}

static void account_for_files(const Circuit* circuit, const TSKtask* task, int error) {
    const int transients = count_transients(task->jobs);
    const int has_point = has_operating_point(task->jobs);
    const int is_writer = transients || (has_point && !(circuit && circuit->has_run_transient));
    const char* idle = has_point ? ".op does not write it after a transient" : "only .tran and .op write it";
    account_for(NODES_FILE, CAUSES_FILE, circuit, transients, is_writer ? NULL : idle, error);
    account_for(CAUSES_FILE, OUTPUT_FILES, circuit, transients, transients ? NULL : "only .tran writes it", error);
    if (circuit && circuit->filed_job && transients > 1) {
        tell_which_run(circuit, transients);
    }
}

int CKTdoJob(CKTcircuit* ckt, int reset, TSKtask* task) {
    Circuit* circuit = find_circuit(ckt);
    if (circuit) {
        circuit->filed_job = NULL;
    }
    begin_file_check();
    const int error = mexp_stock_task(ckt, reset, task);
    account_for_files(circuit, task, error);
    return error;
}
