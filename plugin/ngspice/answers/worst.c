/* `mexp_worst`: how far the saved voltages can go under any pattern of the sources, and the first one's pattern. */
#include "answers/answers.h"

static void list_cases(const Inquiry* inquiry, const mexp_worst_case* cases) {
    printf("Worst cases, in slots of %.6g s with edges of %.6g s:\n", inquiry->requests->slot, inquiry->requests->edge);
    for (size_t i = 0; i < MIN(inquiry->saved_count, LISTED_ROWS); ++i) {
        printf("  %12.6g V to %12.6g V", cases[i].min, cases[i].max);
        if (!isnan(cases[i].eye)) {
            printf(", eye %12.6g V", cases[i].eye);
        }
        printf("  v(%s)\n", inquiry->saved[i].node->name);
    }
}

static void add_cases(DSTRING* text, const Inquiry* inquiry, const mexp_worst_case* cases) {
    ds_cat_str(text, "vector,min,max,eye\r\n");
    for (size_t i = 0; i < inquiry->saved_count; ++i) {
        const int has_eye = !isnan(cases[i].eye);
        add_vector(text, 'v', inquiry->saved[i].node->name);
        add_number(text, cases[i].min);
        add_number(text, cases[i].max);
        ds_cat_str(text, has_eye ? "" : ",");
        end_row(text, &cases[i].eye, has_eye ? 1 : 0);
    }
}

/* A formula or a code model becomes a V or I source, with that letter before its name. */
static void add_source_line(DSTRING* text, const Inquiry* inquiry, size_t source, const char* const* node_names,
                            size_t twin) {
    const mexp_source* own = &inquiry->sources[source];
    const mexp_element* first = &inquiry->problem.netlist.elements[own->first_element];
    const mexp_element* last = first + own->element_count - 1;
    const char letter = first->branch ? 'v' : 'i';
    const char* name = name_of_source(inquiry, source);
    int is_pure = 1;
    for (const mexp_element* term = first; term <= last; ++term) {
        is_pure &= is_source_kind(term->kind);
    }
    if (!is_pure) {
        ds_cat_printf(text, "* Only that part of %s which depends on time alone:\n", name);
    }
    ds_cat_mem(text, &letter, *name == letter ? 0 : 1);
    ds_cat_str(text, name);
    if (twin) {
        ds_cat_printf(text, "_%zu", twin);
    }
    ds_cat_printf(text, " %s %s pwl(", node_names[first->pos], node_names[last->neg]);
}

static void add_pattern(DSTRING* text, const Inquiry* inquiry, const mexp_worst_case* worst) {
    enum { POINTS_PER_LINE = 4 };
    const mexp_envelope bounds = {.initial = inquiry->saved->envelope.initial, .min = worst->min, .max = worst->max};
    const int is_max = rise_is_worse(&bounds, &bounds);
    ds_cat_printf(text, "* The pattern that takes v(%s) to its %s, %.9g V at %.9g s.\n", inquiry->saved->node->name,
                  is_max ? "max" : "min", is_max ? worst->max : worst->min, is_max ? worst->max_time : worst->min_time);
    ds_cat_str(text, "* Include it in the place of these sources.\n");
    const char** node_names = TMALLOC(const char*, inquiry->problem.netlist.unknown_count + 1);
    for (const CKTnode* node = inquiry->ckt->CKTnodes; node; node = node->next) {
        node_names[node->number] = node->name;
    }
    GENinstance* const* instances = inquiry->problem.netlist.instances;
    for (size_t k = 0, twin = 0; k < inquiry->source_count; ++k) {
        const int has_same_owner =
            k > 0 && instances[inquiry->sources[k].first_element] == instances[inquiry->sources[k - 1].first_element];
        twin = has_same_owner ? twin + 1 : 0;
        size_t count = 0;
        const double* points = plugin->answers->pattern(inquiry->engine, k, is_max, &count);
        if (points) {
            add_source_line(text, inquiry, k, node_names, twin);
            for (size_t i = 0; i < count; ++i) {
                ds_cat_printf(text, "%s %.15g %.12g", i % POINTS_PER_LINE ? "" : "\n+", points[2 * i],
                              points[2 * i + 1]);
            }
            ds_cat_str(text, ")\n");
        }
    }
    tfree(node_names);
}

static char* write_both(const Inquiry* inquiry, const mexp_worst_case* cases) {
    char* const* paths = inquiry->requests->paths;
    DS_CREATE(table, 200);
    add_cases(&table, inquiry, cases);
    char* fault = write_output(WORST_FILE, paths[WORST_FILE], &table);
    if (fault || !paths[PATTERN_FILE]) {
        return fault;
    }
    printf("The worst pattern for v(%s) is in %s\n", inquiry->saved->node->name, paths[PATTERN_FILE]);
    DS_CREATE(pattern, 200);
    add_pattern(&pattern, inquiry, cases);
    return write_output(PATTERN_FILE, paths[PATTERN_FILE], &pattern);
}

/* A deck's own sources may move faster than the slots allow, and a "worst" case is then the milder one. */
static void compare_with_run(const Inquiry* inquiry, const mexp_worst_case* cases) {
    const double noticeable = 0.01; /* of the swing: beyond the errors of both */
    for (size_t i = 0; i < inquiry->saved_count; ++i) {
        const Voltage* voltage = &inquiry->saved[i];
        const double margin = noticeable * voltage->swing + inquiry->ckt->CKTvoltTol;
        const int is_lower = voltage->envelope.min < cases[i].min - margin;
        if (is_lower || voltage->envelope.max > cases[i].max + margin) {
            fflush(stdout);
            fprintf(stderr,
                    "Warning: mexp: %s=%s is milder than the run itself, in which v(%s) reaches %.6g V: the deck's "
                    "sources move faster than %s and %s allow\n",
                    file_options[WORST_FILE], inquiry->requests->paths[WORST_FILE], voltage->node->name,
                    is_lower ? voltage->envelope.min : voltage->envelope.max, slot_option, edge_option);
            return;
        }
    }
}

/* A code model is linear only between its limits. Returns which a pattern reaches, for the caller to free; or null. */
static char* limit_reached(const Inquiry* inquiry, const Additions* additions, const mexp_worst_case* cases) {
    for (size_t i = 0; i < additions->limit_count; ++i) {
        const Limit* limit = &additions->limits[i];
        if (cases[i].min < limit->low || cases[i].max > limit->high) {
            return tprintf("a pattern takes %s to its %s", name_in_deck(inquiry->ckt, limit->instance),
                           cases[i].min < limit->low ? "out_lower_limit" : "out_upper_limit");
        }
    }
    return NULL;
}

char* write_worst_cases(const Inquiry* inquiry) {
    const Requests* requests = inquiry->requests;
    if (!inquiry->saved_count) {
        refuse_request(requests, WORST_FILE, "no voltage is saved");
        return NULL;
    }
    const Additions additions = additions_of(inquiry->problem.rewriting);
    const size_t count = inquiry->saved_count + additions.limit_count;
    mexp_extreme* voltages = TMALLOC(mexp_extreme, count);
    for (size_t i = 0; i < inquiry->saved_count; ++i) {
        voltages[i] = extreme_of(&inquiry->saved[i], 0);
        voltages[i].swing = inquiry->saved[i].envelope.max - inquiry->saved[i].envelope.min;
    }
    for (size_t i = 0; i < additions.limit_count; ++i) {
        voltages[inquiry->saved_count + i].node = additions.limits[i].unknown;
    }
    mexp_worst_case* cases = TMALLOC(mexp_worst_case, count);
    const mexp_status status =
        plugin->answers->worst_cases(inquiry->engine, voltages, count, requests->slot, requests->edge, cases);
    char* limit = status == MEXP_DONE ? limit_reached(inquiry, &additions, cases + inquiry->saved_count) : NULL;
    char* fault = NULL;
    if (limit) {
        refuse_request(requests, WORST_FILE, limit);
    } else if (is_answered(inquiry, WORST_FILE, status)) {
        list_cases(inquiry, cases);
        compare_with_run(inquiry, cases);
        fault = write_both(inquiry, cases);
    }
    tfree(limit);
    tfree(voltages);
    tfree(cases);
    return fault;
}
