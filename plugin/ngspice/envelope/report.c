/* The two CSV files, as RFC 4180 has them, and the lists of the worst nodes in the log. */
#include "envelope/envelope.h"

#include "base/format.h"
#include "ngspice/dstring.h"

enum { LISTED_NODES = 5 };

static void add_name(DSTRING* text, char kind, const char* name) {
    const int is_quoted = strpbrk(name, ",\"\r\n") != NULL;
    ds_cat_mem(text, (char[]){'"', kind, '('} + !is_quoted, is_quoted ? 3 : 2);
    for (; *name; ++name) {
        ds_cat_mem(text, (char[]){*name, '"'}, *name == '"' ? 2 : 1);
    }
    ds_cat_str(text, is_quoted ? ")\"" : ")");
}

static void add_numbers(DSTRING* text, const double* numbers, size_t count) {
    for (size_t k = 0; k < count; ++k) {
        char field[1 + LONG_NUMBER_ROOM] = ",";
        ds_cat_mem(text, field, 1 + format_long_number(field + 1, numbers[k]));
    }
    ds_cat_str(text, "\r\n");
}

static double mean_of(const Envelopes* envelopes, const mexp_envelope* row) {
    const double duration = envelopes->reached - envelopes->from;
    return duration > 0 ? row->mean / duration : row->initial;
}

static void add_nodes(DSTRING* text, const Envelopes* envelopes) {
    ds_cat_str(text, "vector,initial,min,min_time,max,max_time,mean\r\n");
    for (size_t i = 0; i < envelopes->node_count; ++i) {
        const mexp_envelope* row = &envelopes->rows[i];
        const double numbers[] = {row->initial, row->min,      row->min_time,
                                  row->max,     row->max_time, mean_of(envelopes, row)};
        add_name(text, 'v', envelopes->nodes[i]->name);
        add_numbers(text, numbers, NUMELEMS(numbers));
    }
}

static void add_resistors(DSTRING* text, const Envelopes* envelopes) {
    const double duration = envelopes->reached - envelopes->from;
    ds_cat_str(text, "vector,peak,peak_time,mean,rms\r\n");
    /* ngspice's lists run against the deck's order. */
    for (size_t i = envelopes->resistor_count; i-- > 0;) {
        const mexp_envelope* row = &envelopes->rows[envelopes->node_count + i];
        const int is_negative = -row->min > row->max;
        const double numbers[] = {fabs(is_negative ? row->min : row->max), is_negative ? row->min_time : row->max_time,
                                  mean_of(envelopes, row),
                                  duration > 0 ? sqrt(row->rms / duration) : fabs(row->initial)};
        add_name(text, 'i', envelopes->resistors[i].name);
        add_numbers(text, numbers, NUMELEMS(numbers));
    }
}

static char* write_table(const Envelopes* envelopes, const char* option, const char* path,
                         void (*add_rows)(DSTRING*, const Envelopes*)) {
    if (!path) {
        return NULL;
    }
    DS_CREATE(text, 200);
    add_rows(&text, envelopes);
    char* fault = replace_file(path, ds_get_buf(&text), ds_get_length(&text));
    ds_free(&text);
    if (!fault) {
        note_written(option, path);
    }
    return fault;
}

static double departure_of(const mexp_envelope* row, int is_droop) {
    return is_droop ? row->initial - row->min : row->max - row->initial;
}

static void list_worst(const Envelopes* envelopes, int is_droop) {
    const mexp_envelope* worst[LISTED_NODES + 1] = {0};
    for (const mexp_envelope* row = envelopes->rows; row < envelopes->rows + envelopes->node_count; ++row) {
        int place = LISTED_NODES;
        for (; place > 0 &&
               departure_of(row, is_droop) > (worst[place - 1] ? departure_of(worst[place - 1], is_droop) : 0);
             --place) {
            worst[place] = worst[place - 1];
        }
        worst[place] = row;
    }
    printf("Worst %s the initial voltage:%s\n", is_droop ? "droops below" : "overshoots above",
           worst[0] ? "" : " none");
    for (int k = 0; k < LISTED_NODES && worst[k]; ++k) {
        printf("  %12.6g V at %12.6g s  v(%s)\n", departure_of(worst[k], is_droop),
               is_droop ? worst[k]->min_time : worst[k]->max_time, envelopes->nodes[worst[k] - envelopes->rows]->name);
    }
}

char* write_envelopes(const Envelopes* envelopes) {
    if (!envelopes->has_begun) {
        return copy("the run ended before TSTART, so there are no envelopes to write");
    }
    /* An operating point is one instant, in which nothing droops. */
    if (envelopes->nodes_path && envelopes->reached > envelopes->from) {
        list_worst(envelopes, 1);
        list_worst(envelopes, 0);
    }
    fflush(stdout);
    char* fault = write_table(envelopes, nodes_option, envelopes->nodes_path, add_nodes);
    return fault ? fault : write_table(envelopes, resistors_option, envelopes->resistors_path, add_resistors);
}
