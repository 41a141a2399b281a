/* Frozen. A plugin built on release 0.1.0's plugin.h, with just enough of a solver to show that it understood its host.
 * Whole, it takes a constant source that charges a capacitor through a resistor. Among other devices, it takes the
 * resistor `rblock`, from a node to ground, as a block. */
#include "mexp/plugin.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST = 512 }; /* elements, unknowns and probes */

struct mexp_run {
    mexp_host host;
    char line[200];
    unsigned points;
    /* whole */
    mexp_element source, resistor, capacitor;
    mexp_probe probes[MOST];
    size_t probe_count;
    double step, stop, time;
    /* split */
    mexp_layout layout;
    mexp_block block;
    uint8_t inner_unknowns[MOST], inner_elements[MOST];
    int32_t port;
    double ohms, zero;
    unsigned revisions;
};

static mexp_run* create(const mexp_host* host, const mexp_circuit* circuit, const mexp_analysis* analysis) {
    if (host->size < sizeof *host || circuit->size < sizeof *circuit || analysis->size < sizeof *analysis ||
        circuit->element_count > MOST || circuit->unknown_count >= MOST || analysis->probe_count > MOST) {
        abort();
    }
    mexp_run* run = calloc(1, sizeof *run);
    run->host = *host;
    for (size_t k = 0; k < circuit->element_count; ++k) {
        const mexp_element element = circuit->elements[k];
        *(element.kind == MEXP_RESISTOR    ? &run->resistor
          : element.kind == MEXP_CAPACITOR ? &run->capacitor
                                           : &run->source) = element;
    }
    memcpy(run->probes, analysis->probes, analysis->probe_count * sizeof(mexp_probe));
    run->probe_count = analysis->probe_count;
    run->step = analysis->step;
    run->stop = analysis->stop;
    return run;
}

static mexp_status nothing_to_do(mexp_run* run) {
    (void)run;
    return MEXP_DONE;
}

static mexp_status solution(mexp_run* run, double* unknowns) {
    if (!run->port) {
        const double rate = run->resistor.value / run->capacitor.value;
        const double drop = (run->source.value - run->capacitor.initial) * exp(-rate * run->time);
        unknowns[run->source.pos - 1] = run->source.value;
        unknowns[run->source.branch - 1] = -drop * run->resistor.value;
        unknowns[run->capacitor.pos - 1] = run->source.value - drop;
    }
    return MEXP_DONE;
}

static mexp_status advance(mexp_run* run) {
    while (run->time < run->stop) {
        double unknowns[MOST], values[MOST];
        run->time = fmin(++run->points * run->step, run->stop);
        solution(run, unknowns);
        for (size_t k = 0; k < run->probe_count; ++k) {
            values[k] = run->probes[k].kind == MEXP_PROBE_UNKNOWN ? unknowns[run->probes[k].index - 1] : NAN;
        }
        if (run->host.write_point(run->host.context, run->time, values)) {
            return MEXP_PAUSED;
        }
    }
    return MEXP_DONE;
}

static const char* message(const mexp_run* run) {
    (void)run;
    return "";
}

static const char* summary(mexp_run* run) {
    snprintf(run->line, sizeof run->line, "mexp: frozen, %zu blocks, %u points, %u revisions", run->layout.block_count,
             run->points, run->revisions);
    return run->line;
}

static uint64_t solves(const mexp_run* run) {
    return run->points;
}

static void destroy(mexp_run* run) {
    free(run);
}

static void take_block(mexp_run* run, const mexp_circuit* circuit) {
    for (size_t k = 0; k < circuit->element_count; ++k) {
        if (strcmp(run->host.element_name(run->host.context, k), "rblock") == 0) {
            run->inner_elements[k] = 1;
            run->port = circuit->elements[k].pos;
            run->ohms = 1 / circuit->elements[k].value;
        }
    }
}

static mexp_run* split(const mexp_host* host, const mexp_circuit* circuit, const mexp_analysis* analysis,
                       const mexp_boundary* boundary) {
    mexp_run* run = create(host, circuit, analysis);
    take_block(run, circuit);
    if (boundary->size < sizeof *boundary || !boundary->kept_unknowns[run->port] || boundary->device_count == 0) {
        abort();
    }
    run->block = (mexp_block){1, &run->port, &run->zero, &run->ohms, &run->zero};
    run->layout = (mexp_layout){sizeof run->layout,  &run->block, 1, run->inner_unknowns,
                                run->inner_elements, INFINITY,    0, {INFINITY, INFINITY}};
    return run;
}

static const mexp_layout* layout(const mexp_run* run) {
    return &run->layout;
}

static mexp_status start(mexp_run* run, const double* currents, double* values) {
    (void)run, (void)currents, (void)values;
    return MEXP_DONE;
}

static mexp_status prepare_step(mexp_run* run, double time, double step, int32_t order) {
    (void)run;
    return time > 0 && step > 0 && (order == 1 || order == 2) ? MEXP_DONE : MEXP_FAILED;
}

static mexp_status review(mexp_run* run, const double* currents) {
    (void)run;
    return isfinite(currents[0]) ? MEXP_DONE : MEXP_FAILED;
}

static mexp_status accept(mexp_run* run, double* values) {
    (void)values;
    ++run->points;
    return MEXP_DONE;
}

static mexp_status revise(mexp_run* run, const mexp_circuit* circuit) {
    take_block(run, circuit);
    ++run->revisions;
    return MEXP_DONE;
}

static const char* warning(mexp_run* run) {
    (void)run;
    return NULL;
}

/* What lies beyond `size` is no business of the host's, and would crash it as a pointer. */
const mexp_plugin* mexp_entry(void) {
    static struct {
        mexp_splitter splitter;
        unsigned char beyond_splitter[256];
        mexp_plugin plugin;
        unsigned char beyond_plugin[256];
    } padded;
    memset(&padded, 0xff, sizeof padded);
    padded.splitter = (mexp_splitter){
        sizeof(mexp_splitter), split, layout, start, prepare_step, review, accept, revise, nothing_to_do, warning};
    padded.plugin = (mexp_plugin){sizeof(mexp_plugin),
                                  MEXP_INTERFACE_VERSION,
                                  "0.1.0",
                                  create,
                                  nothing_to_do,
                                  advance,
                                  solution,
                                  message,
                                  summary,
                                  solves,
                                  destroy,
                                  &padded.splitter};
    return &padded.plugin;
}
