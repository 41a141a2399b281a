/* Frozen. A simulator built on the plugin.h of commit 0cdbd7d. `host PLUGIN` uses what that commit added: watched
 * quantities, sums, pieces, switches, and constant and sine sources. All are held against closed forms. */
#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "mexp/plugin.h"

#define CHECK(condition) check(condition, #condition, __LINE__)
#define NEAR(got, expected) CHECK(fabs((got) - (expected)) < 2e-5)

static void check(int holds, const char* text, int line) {
    if (!holds) {
        fprintf(stderr, "host.c:%d: not %s\n", line, text);
        exit(1);
    }
}

/* What lies beyond `size` is no business of the plugin's, and would crash it as a pointer or a count. */
static const void* padded(const void* structure) {
    enum { ROOM = 1024, SLOTS = 8 };
    static union {
        size_t size;
        unsigned char bytes[ROOM];
    } slots[SLOTS];
    static int next;
    return memcpy(memset(&slots[next++ % SLOTS], 0xff, ROOM), structure, *(const size_t*)structure);
}

static const mexp_plugin* plugin;

/* A current into 1 ohm beside 1 farad. */
enum { RESISTOR, CAPACITOR, SOURCE };
static const mexp_element tank[] = {{MEXP_RESISTOR, 1, 0, 0, 0, 0, -1, 1, 0},
                                    {MEXP_CAPACITOR, 1, 0, 0, 0, 0, -1, 1, 0},
                                    {MEXP_CURRENT_SOURCE, 0, 1, 0, 0, 0, 0, 1, 0}};

typedef struct {
    double (*exact)(double time);
    double pause_at, time, share;
    int is_marked, marks_at_one;
} Record;

static int write_point(void* context, double time, const double* values) {
    Record* record = context;
    NEAR(values[0], record->exact(time));
    record->marks_at_one += record->is_marked && fabs(time - 1) < 1e-12;
    record->is_marked = 0;
    const int pauses = record->time < record->pause_at && time >= record->pause_at;
    record->time = time;
    return pauses;
}

static void mark_breakpoint(void* context) {
    ((Record*)context)->is_marked = 1;
}

static void report_progress(void* context, double share) {
    CHECK(share >= 0 && share <= 1);
    ((Record*)context)->share = share;
}

static mexp_analysis over(double stop, const mexp_probe* probe) {
    return (mexp_analysis){sizeof(mexp_analysis),
                           0,
                           0,
                           stop,
                           0.25,
                           0,
                           MEXP_START_OPERATING_POINT,
                           NULL,
                           0,
                           NULL,
                           NULL,
                           0,
                           probe,
                           1,
                           1e-3,
                           1e-6,
                           1e-12,
                           1,
                           NULL,
                           0,
                           NULL,
                           0,
                           NULL,
                           0};
}

static mexp_run* create(Record* record, const mexp_circuit* circuit, const mexp_analysis* analysis) {
    const mexp_host host = {sizeof host, record, write_point, NULL, NULL, NULL, mark_breakpoint, 1, report_progress};
    return plugin->create(padded(&host), padded(circuit), padded(analysis));
}

static double ramp_response(double time) {
    return time > 0 ? time - 1 + exp(-time) : 0;
}

static double triangle_response(double time) {
    return ramp_response(time) - 2 * ramp_response(time - 1) + ramp_response(time - 2);
}

static void watch_a_triangle(void) {
    static const double corners[] = {0, 0, 1, 1, 2, 0};
    const mexp_waveform triangle = {MEXP_PWL, {0, -1}, corners, 3};
    const mexp_circuit circuit = {sizeof circuit, 1, tank, 3, &triangle, 1, NULL, 0};
    const mexp_probe watched[] = {{MEXP_PROBE_UNKNOWN, 1}, {MEXP_PROBE_ELEMENT_CURRENT, SOURCE}};
    mexp_analysis analysis = over(4, watched);
    analysis.watched = watched;
    analysis.watched_count = 2;
    Record record = {triangle_response, 1, 0, 0, 0, 0};
    mexp_run* run = create(&record, &circuit, &analysis);
    mexp_envelope found[3] = {[2] = {.initial = 7}};

    CHECK(plugin->advance(run) == MEXP_PAUSED && plugin->envelopes(run, found) == MEXP_DONE);
    NEAR(found[0].max, triangle_response(record.time));

    CHECK(plugin->advance(run) == MEXP_DONE && plugin->envelopes(run, found) == MEXP_DONE);
    CHECK(record.marks_at_one == 1 && record.share > 0.9 && found[2].initial == 7);
    /* At its crest the voltage is that of the falling current alone. */
    const double crest = log(2 * exp(1) - 1);
    NEAR(found[0].initial, 0);
    NEAR(found[0].min, 0);
    NEAR(found[0].max, 2 - crest);
    CHECK(found[0].min_time < 1e-2 && fabs(found[0].max_time - crest) < 1e-2 && isnan(found[0].rms));
    NEAR(found[0].mean, (1 - triangle_response(4)) / 4);
    NEAR(found[1].max, 1);
    NEAR(found[1].max_time, 1);
    NEAR(found[1].mean, 0.25);
    NEAR(found[1].rms, sqrt(1.0 / 6));
    plugin->destroy(run);
}

/* Three times the voltage under a current of exp(-2 t), from rest at 1 A. */
static double thrice_decay(double time) {
    return 3 * (2 * exp(-time) - exp(-2 * time));
}

static void sum_under_pieces(void) {
    static const double points[] = {-2, 0, 0, 0, 0, 0, 1, 0};
    const mexp_waveform decay = {MEXP_PIECES, {0, 1, 1, 1}, points, 4};
    const mexp_circuit circuit = {sizeof circuit, 1, tank, 3, &decay, 1, NULL, 0};
    const mexp_term terms[] = {{0, {MEXP_PROBE_UNKNOWN, 1}, 4}, {0, {MEXP_PROBE_ELEMENT_VOLTAGE, RESISTOR}, -1}};
    const mexp_probe sum = {MEXP_PROBE_SUM, 0};
    mexp_analysis analysis = over(1, &sum);
    analysis.terms = terms;
    analysis.term_count = 2;
    Record record = {thrice_decay, 0, 0, 0, 0, 0};
    mexp_run* run = create(&record, &circuit, &analysis);
    CHECK(plugin->advance(run) == MEXP_DONE && record.time == 1);
    plugin->destroy(run);
}

/* 1 A flows into 1 ohm and 1 farad, and from 0.6 s on into a second ohm. */
static double switched_decay(double time) {
    return time <= 0.6 ? 1 : (1 + exp(-2 * (time - 0.6))) / 2;
}

static void close_a_switch(void) {
    static const double corners[] = {0, 0, 2, 2};
    const mexp_waveform ramp = {MEXP_PWL, {0, -1}, corners, 2};
    const mexp_element elements[] = {tank[RESISTOR],
                                     tank[CAPACITOR],
                                     {MEXP_CURRENT_SOURCE, 0, 1, 0, 0, 0, -1, 1, 0},
                                     {MEXP_RESISTOR, 1, 0, 0, 0, 0, -1, 1e-9, 0},
                                     {MEXP_VOLTAGE_SOURCE, 2, 0, 3, 0, 0, 0, 1, 0}};
    const mexp_switch shunt = {3, 2, 0, 0, 1, 1e-9, 0.5, 0.1};
    const mexp_circuit circuit = {sizeof circuit, 3, elements, 5, &ramp, 1, &shunt, 1};
    const mexp_probe voltage = {MEXP_PROBE_UNKNOWN, 1};
    const mexp_analysis analysis = over(2, &voltage);
    Record record = {switched_decay, 0.25, 0, 0, 0, 0};
    mexp_run* run = create(&record, &circuit, &analysis);
    uint8_t closed = 1;
    CHECK(plugin->advance(run) == MEXP_PAUSED && plugin->closed_switches(run, &closed) == MEXP_DONE && !closed);
    CHECK(plugin->advance(run) == MEXP_DONE && plugin->closed_switches(run, &closed) == MEXP_DONE && closed);
    plugin->destroy(run);
}

static void solve_steady_states(void) {
    const mexp_steady* steady = plugin->steady;
    CHECK(steady != NULL && steady->size >= sizeof *steady);
    const mexp_host host = {sizeof host, NULL, NULL, NULL, NULL, NULL, NULL, 0, NULL};
    const mexp_circuit circuit = {sizeof circuit, 1, tank, 2, NULL, 0, NULL, 0};
    mexp_analysis analysis = over(1, NULL);
    analysis.probe_count = 0;
    mexp_run* run = steady->open(padded(&host), padded(&circuit), padded(&analysis));
    const double amperes = 3, none = 0, omega = 2;
    double volts[2] = {0, 0};
    CHECK(steady->solve_dc(run, &amperes, volts) == MEXP_DONE);
    NEAR(volts[0], 3);
    CHECK(strstr(steady->report(run), "1 unknowns, ") != NULL);

    CHECK(steady->settle(run, &amperes, 1, volts) == MEXP_DECLINED && *plugin->message(run));
    volts[0] = 0;
    CHECK(steady->settle(run, &amperes, 1000, volts) == MEXP_DONE);
    NEAR(volts[0], 3);

    const int32_t wanted = 1;
    const mexp_sweep sweep = {sizeof sweep, &amperes, &none, &wanted, 1, &omega, 1};
    CHECK(steady->begin_sweep(run, padded(&sweep)) == MEXP_DONE && steady->solve_ac(run, omega, volts) == MEXP_DONE);
    NEAR(volts[0], 3.0 / 5);
    NEAR(volts[1], -6.0 / 5);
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
    CHECK(plugin->splitter->size >= sizeof *plugin->splitter && plugin->splitter->restart != NULL);
    watch_a_triangle();
    sum_under_pieces();
    close_a_switch();
    solve_steady_states();
    return 0;
}
