/* Frozen. A simulator built on release 0.1.0's plugin.h. `host PLUGIN` solves one low-pass filter whole, and then with
 * most of it as a block, and holds both against the closed form. */
#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "mexp/plugin.h"

#define CHECK(condition) check(condition, #condition, __LINE__)

static void check(int holds, const char* text, int line) {
    if (!holds) {
        fprintf(stderr, "host.c:%d: not %s\n", line, text);
        exit(1);
    }
}

/* 1 + t volts drive PORT through 1 ohm. From there half an ohm leads to HUB, where equal R-C branches make another half
 * ohm and, at first, half a farad. The time constant is then 1 s. */
enum { PORT = 1, HUB, FIRST_LEAF, BRANCHES = 200, INPUT = FIRST_LEAF + BRANCHES, SOURCE_CURRENT };
enum { NETWORK_ELEMENTS = 1 + 2 * BRANCHES };

static const mexp_plugin* plugin;
static mexp_element elements[NETWORK_ELEMENTS + 2];
static const double ramp_points[] = {0, 1, 10, 11};
static const mexp_waveform ramp = {MEXP_PWL, {0, -1}, ramp_points, 2};
static const mexp_probe leaf = {MEXP_PROBE_UNKNOWN, FIRST_LEAF};
static const mexp_option option = {"mexp_tol", "1e-6"};
static const mexp_analysis analysis = {
    sizeof analysis, 0, 0,       2, 0.01, 0, MEXP_START_OPERATING_POINT, NULL, 0, NULL, NULL, 0, &leaf, 1, 1e-3, 1e-6,
    1e-12,           1, &option, 1};

static void fill_elements(double farads) {
    elements[0] = (mexp_element){MEXP_RESISTOR, PORT, HUB, 0, 0, 0, -1, 2, 0};
    for (int k = 0; k < BRANCHES; ++k) {
        elements[1 + 2 * k] = (mexp_element){MEXP_RESISTOR, HUB, FIRST_LEAF + k, 0, 0, 0, -1, 2.0 / BRANCHES, 0};
        elements[2 + 2 * k] = (mexp_element){MEXP_CAPACITOR, FIRST_LEAF + k, 0, 0, 0, 0, -1, farads / BRANCHES, 0};
    }
    elements[NETWORK_ELEMENTS] = (mexp_element){MEXP_RESISTOR, INPUT, PORT, 0, 0, 0, -1, 1, 0};
    elements[NETWORK_ELEMENTS + 1] = (mexp_element){MEXP_VOLTAGE_SOURCE, INPUT, 0, SOURCE_CURRENT, 0, 0, 0, 1, 0};
}

/* A capacitor's voltage at `time`, if it was `initial` at `begin`. */
static double exact(double begin, double initial, double tau, double time) {
    return 1 + time - tau + (initial - (1 + begin - tau)) * exp((begin - time) / tau);
}

typedef struct Progress {
    int points;
    double time;
} Progress;

static int write_point(void* context, double time, const double* values) {
    Progress* progress = context;
    CHECK(fabs(values[0] - exact(0, 1, 1, time)) < 2e-6);
    progress->time = time;
    return ++progress->points == 50;
}

static int interrupted(void* context) {
    (void)context;
    return 0;
}

static const char* unknown_name(void* context, int32_t number) {
    (void)context;
    return number == PORT ? "port" : "inner";
}

static const char* element_name(void* context, size_t index) {
    (void)context;
    return index == 0 ? "rfeed" : "other";
}

/* What lies beyond `size` is no business of the plugin's, and would crash it as a pointer. */
static const mexp_host* host_with(Progress* progress) {
    static struct {
        mexp_host host;
        unsigned char beyond[256];
    } padded;
    padded.host = (mexp_host){sizeof(mexp_host), progress, write_point, interrupted, unknown_name, element_name};
    memset(padded.beyond, 0xff, sizeof padded.beyond);
    return &padded.host;
}

static void solve_whole(void) {
    Progress progress = {0, 0};
    double unknowns[SOURCE_CURRENT];
    fill_elements(0.5);
    const mexp_circuit circuit = {sizeof circuit, SOURCE_CURRENT, elements, NETWORK_ELEMENTS + 2, &ramp, 1};
    mexp_run* run = plugin->create(host_with(&progress), &circuit, &analysis);
    CHECK(plugin->prepare(run) == MEXP_DONE && progress.points == 0);
    CHECK(plugin->advance(run) == MEXP_PAUSED && progress.points == 50);
    CHECK(plugin->solution(run, unknowns) == MEXP_DONE);
    CHECK(fabs(unknowns[SOURCE_CURRENT - 1] - (exp(-progress.time) - 1) / 2) < 1e-5);
    CHECK(plugin->advance(run) == MEXP_DONE && progress.time == 2 && progress.points > 200);
    CHECK(strncmp(plugin->summary(run), "mexp: 204 unknowns, ", 20) == 0 && plugin->solves(run) > 0);
    plugin->destroy(run);

    elements[0].kind = MEXP_CAPACITOR;
    run = plugin->create(host_with(&progress), &circuit, &analysis);
    CHECK(plugin->advance(run) == MEXP_NO_OPERATING_POINT && strstr(plugin->message(run), "inner") != NULL);
    plugin->destroy(run);

    elements[0].value = NAN;
    run = plugin->create(host_with(&progress), &circuit, &analysis);
    CHECK(plugin->advance(run) == MEXP_FAILED && strstr(plugin->message(run), "rfeed") != NULL);
    plugin->destroy(run);
}

/* The host's own part:  1 + t - v = j - shunt v,  with  v = e + Z j. */
static double port_current(const mexp_block* block, double time) {
    const double leak = 1 - block->shunts[0];
    return (1 + time - leak * block->voltages[0]) / (1 + leak * block->impedances[0]);
}

/* Steps for one second, and checks each accepted point. */
static void step_from(mexp_run* run, double begin, double initial, double tau) {
    const mexp_splitter* splitter = plugin->splitter;
    const mexp_layout* layout = splitter->layout(run);
    double time = begin, step = 1e-6, value = 0;
    for (int order = 1, tries = 0; time < begin + 1; ++tries) {
        const double end = fmin(time + step, begin + 1);
        CHECK(tries < 100000 && layout->next_corner > end);
        CHECK(splitter->prepare_step(run, end, end - time, order) == MEXP_DONE);
        const double current = port_current(layout->blocks, end);
        CHECK(splitter->review(run, &current) == MEXP_DONE);
        if (layout->repeat) {
            continue;
        }
        const double longest = layout->longest_step[order - 1];
        if (0.9 * (end - time) <= longest) {
            CHECK(splitter->accept(run, &value) == MEXP_DONE);
            CHECK(fabs(value - exact(begin, initial, tau, end)) < 1e-5);
            time = end;
            order = 2;
        }
        step = fmin(fmin(2 * step, longest), 1.0 / 512);
    }
}

static void solve_split(void) {
    static const uint8_t kept_unknowns[INPUT] = {[PORT] = 1};
    static const uint8_t kept_elements[NETWORK_ELEMENTS] = {0};
    const mexp_boundary boundary = {sizeof boundary, kept_unknowns, kept_elements, 2};
    const mexp_circuit circuit = {sizeof circuit, INPUT - 1, elements, NETWORK_ELEMENTS, NULL, 0};
    const mexp_splitter* splitter = plugin->splitter;
    CHECK(splitter != NULL && splitter->size >= sizeof *splitter);
    fill_elements(0.5);
    mexp_run* run = splitter->split(host_with(NULL), &circuit, &analysis, &boundary);
    CHECK(plugin->prepare(run) == MEXP_DONE);
    const mexp_layout* layout = splitter->layout(run);
    CHECK(layout != NULL && layout->size >= sizeof *layout && layout->block_count == 1);
    CHECK(layout->blocks[0].port_count == 1 && layout->blocks[0].ports[0] == PORT);
    CHECK(!layout->inner_unknowns[PORT] && layout->inner_unknowns[HUB] && layout->inner_elements[0]);

    double value = 0, unknowns[INPUT - 1];
    const double current = port_current(layout->blocks, 0);
    CHECK(splitter->start(run, &current, &value) == MEXP_DONE && fabs(value - 1) < 1e-9);
    step_from(run, 0, 1, 1);

    /* Twice the capacitance keeps its charge at half the voltage. */
    fill_elements(1);
    const double halved = exact(0, 1, 1, 1) / 2;
    CHECK(splitter->revise(run, &circuit) == MEXP_DONE);
    step_from(run, 1, halved, 2);
    CHECK(plugin->solution(run, unknowns) == MEXP_DONE);
    CHECK(fabs(unknowns[FIRST_LEAF] - exact(1, halved, 2, 2)) < 1e-5);
    CHECK(splitter->conclude(run) == MEXP_DONE && splitter->warning(run) == NULL);
    CHECK(strstr(plugin->summary(run), " 1 blocks, ports 1, ") != NULL && plugin->solves(run) > 0);
    plugin->destroy(run);
}

int main(int count, char** arguments) {
    CHECK(count == 2);
    void* library = dlopen(arguments[1], RTLD_NOW | RTLD_LOCAL);
    CHECK(library != NULL);
    mexp_entry_function entry = NULL;
    *(void**)&entry = dlsym(library, MEXP_ENTRY_NAME);
    CHECK(entry != NULL);
    plugin = entry();
    CHECK(plugin->interface_version == MEXP_INTERFACE_VERSION && plugin->size >= sizeof *plugin);
    CHECK(plugin->release != NULL);
    solve_whole();
    solve_split();
    return 0;
}
