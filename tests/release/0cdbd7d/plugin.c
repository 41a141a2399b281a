/* Frozen. A plugin built on the plugin.h of commit 0cdbd7d, with just enough of a solver to show that it understood its
 * host. It takes nodes that each have a current source, a resistor and perhaps a capacitor, all to ground. A transient
 * starts with empty capacitors. */
#include "mexp/plugin.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST = 4096 }; /* elements, unknowns and probes */

struct mexp_run {
    mexp_host host;
    mexp_analysis analysis;
    int32_t unknown_count;
    mexp_element elements[MOST];
    mexp_probe probes[MOST], watched[MOST];
    double amperes[MOST], siemens[MOST], farads[MOST]; /* by node */
    int32_t swept[MOST];
    size_t swept_count;
    double time;
    unsigned points;
};

static void keep(void* to, const void* from, size_t count, size_t size) {
    if (count >= MOST) {
        abort();
    }
    if (count > 0) {
        memcpy(to, from, count * size);
    }
}

static mexp_run* create(const mexp_host* host, const mexp_circuit* circuit, const mexp_analysis* analysis) {
    if (host->size < sizeof *host || circuit->size < sizeof *circuit || analysis->size < sizeof *analysis ||
        circuit->unknown_count >= MOST) {
        abort();
    }
    mexp_run* run = calloc(1, sizeof *run);
    run->host = *host;
    run->analysis = *analysis;
    run->unknown_count = circuit->unknown_count;
    keep(run->elements, circuit->elements, circuit->element_count, sizeof(mexp_element));
    keep(run->probes, analysis->probes, analysis->probe_count, sizeof(mexp_probe));
    keep(run->watched, analysis->watched, analysis->watched_count, sizeof(mexp_probe));
    for (const mexp_element* one = run->elements; one < run->elements + circuit->element_count; ++one) {
        if (one->kind == MEXP_CURRENT_SOURCE) {
            run->amperes[one->neg] += one->value;
        } else {
            (one->kind == MEXP_RESISTOR ? run->siemens : run->farads)[one->pos] += one->value;
        }
    }
    return run;
}

static mexp_status prepare(mexp_run* run) {
    (void)run;
    return MEXP_DONE;
}

static double voltage(const mexp_run* run, int32_t node) {
    return run->amperes[node] / run->siemens[node] * (1 - exp(-run->time * run->siemens[node] / run->farads[node]));
}

static mexp_status solution(mexp_run* run, double* unknowns) {
    for (int32_t node = 1; node <= run->unknown_count; ++node) {
        unknowns[node - 1] = voltage(run, node);
    }
    return MEXP_DONE;
}

static mexp_status advance(mexp_run* run) {
    while (run->time < run->analysis.stop) {
        double values[MOST];
        run->time = fmin(run->points++ * run->analysis.step, run->analysis.stop);
        for (size_t k = 0; k < run->analysis.probe_count; ++k) {
            values[k] = run->probes[k].kind == MEXP_PROBE_UNKNOWN ? voltage(run, run->probes[k].index) : NAN;
        }
        run->host.report_progress(run->host.context, run->time / run->analysis.stop);
        if (run->time == 0) {
            run->host.mark_breakpoint(run->host.context);
        }
        if (run->host.write_point(run->host.context, run->time, values)) {
            return MEXP_PAUSED;
        }
    }
    return MEXP_DONE;
}

static mexp_status envelopes(mexp_run* run, mexp_envelope* found) {
    for (const mexp_probe* probe = run->watched; probe < run->watched + run->analysis.watched_count; ++probe) {
        const int is_current = probe->kind == MEXP_PROBE_ELEMENT_CURRENT;
        const int32_t node = is_current ? run->elements[probe->index].pos : probe->index;
        const double limit = run->amperes[node] / (is_current ? 1 : run->siemens[node]);
        const double span = run->time * run->siemens[node] / run->farads[node];
        const double risen = 1 - exp(-span);
        const double square = 1 - 2 * risen / span + (1 - exp(-2 * span)) / (2 * span);
        *found++ = (mexp_envelope){
            0, 0, 0, limit * risen, run->time, limit * (1 - risen / span), is_current ? limit * sqrt(square) : NAN};
    }
    return MEXP_DONE;
}

static const char* message(const mexp_run* run) {
    (void)run;
    return "";
}

static const char* summary(mexp_run* run) {
    (void)run;
    return "mexp: frozen";
}

static uint64_t solves(const mexp_run* run) {
    return run->points;
}

static void destroy(mexp_run* run) {
    free(run);
}

static mexp_status solve_dc(mexp_run* run, const double* sources, double* unknowns) {
    for (int32_t node = 1; node <= run->unknown_count; ++node) {
        unknowns[node - 1] = sources[node - 1] / run->siemens[node];
    }
    return MEXP_DONE;
}

static mexp_status settle(mexp_run* run, const double* sources, double time, double* unknowns) {
    (void)time;
    return solve_dc(run, sources, unknowns);
}

static mexp_status begin_sweep(mexp_run* run, const mexp_sweep* sweep) {
    if (sweep->size < sizeof *sweep) {
        abort();
    }
    keep(run->amperes + 1, sweep->real_sources, (size_t)run->unknown_count, sizeof(double));
    keep(run->swept, sweep->unknowns, run->swept_count = sweep->unknown_count, sizeof(int32_t));
    return MEXP_DONE;
}

static mexp_status solve_ac(mexp_run* run, double omega, double* values) {
    for (const int32_t* node = run->swept; node < run->swept + run->swept_count; ++node) {
        const double real = run->siemens[*node], imaginary = omega * run->farads[*node];
        const double scale = run->amperes[*node] / (real * real + imaginary * imaginary);
        *values++ = scale * real;
        *values++ = -scale * imaginary;
    }
    return MEXP_DONE;
}

static const char* report(mexp_run* run) {
    (void)run;
    return "frozen";
}

static mexp_status closed_switches(mexp_run* run, uint8_t* closed) {
    (void)run, (void)closed;
    return MEXP_DONE;
}

/* What lies beyond `size` is no business of the host's, and would crash it as a pointer. */
const mexp_plugin* mexp_entry(void) {
    static struct {
        mexp_steady steady;
        unsigned char beyond_steady[256];
        mexp_plugin plugin;
        unsigned char beyond_plugin[256];
    } padded;
    memset(&padded, 0xff, sizeof padded);
    padded.steady = (mexp_steady){sizeof(mexp_steady), create, solve_dc, settle, begin_sweep, solve_ac, report};
    padded.plugin = (mexp_plugin){sizeof(mexp_plugin),
                                  MEXP_INTERFACE_VERSION,
                                  "0.1.0",
                                  create,
                                  prepare,
                                  advance,
                                  solution,
                                  message,
                                  summary,
                                  solves,
                                  destroy,
                                  NULL,
                                  envelopes,
                                  &padded.steady,
                                  closed_switches};
    return &padded.plugin;
}
