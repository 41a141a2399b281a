/* The two CSV files, and the lists of the worst nodes in the log. */
#include "envelope/envelope.h"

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
        add_vector(text, 'v', envelopes->nodes[i]->name);
        end_row(text, numbers, NUMELEMS(numbers));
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
        add_vector(text, 'i', envelopes->resistors[i].name);
        end_row(text, numbers, NUMELEMS(numbers));
    }
}

static char* write_table(const Envelopes* envelopes, OutputFile file, const char* path,
                         void (*add_rows)(DSTRING*, const Envelopes*)) {
    if (!path) {
        return NULL;
    }
    DS_CREATE(text, 200);
    add_rows(&text, envelopes);
    return write_output(file, path, &text);
}

double departure_of(const mexp_envelope* row, int is_droop) {
    return is_droop ? row->initial - row->min : row->max - row->initial;
}

void find_worst_rows(const Envelopes* envelopes, int is_droop, const mexp_envelope* worst[LISTED_ROWS + 1]) {
    memset((void*)worst, 0, (LISTED_ROWS + 1) * sizeof(const mexp_envelope*));
    for (const mexp_envelope* row = envelopes->rows; row < envelopes->rows + envelopes->node_count; ++row) {
        int place = LISTED_ROWS;
        for (; place > 0 &&
               departure_of(row, is_droop) > (worst[place - 1] ? departure_of(worst[place - 1], is_droop) : 0);
             --place) {
            worst[place] = worst[place - 1];
        }
        worst[place] = row;
    }
}

static void list_worst(const Envelopes* envelopes, int is_droop) {
    const mexp_envelope* worst[LISTED_ROWS + 1];
    find_worst_rows(envelopes, is_droop, worst);
    printf("Worst %s the initial voltage:%s\n", is_droop ? "droops below" : "overshoots above",
           worst[0] ? "" : " none");
    for (int k = 0; k < LISTED_ROWS && worst[k]; ++k) {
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
    char* fault = write_table(envelopes, NODES_FILE, envelopes->nodes_path, add_nodes);
    return fault ? fault : write_table(envelopes, RESISTORS_FILE, envelopes->resistors_path, add_resistors);
}
