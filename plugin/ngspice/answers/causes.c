/* `mexp_causes`: each source's share of some voltages' extremes. */
#include "answers/answers.h"

/* Each voltage takes some hundred solves, and two rows for every source. */
enum { MOST_SAVED = 16, MOST_VOLTAGES = MOST_SAVED + 2 * LISTED_ROWS + 2 };

/* Each voltage has two extremes in a row. */
typedef struct {
    const CKTnode* nodes[MOST_VOLTAGES];
    mexp_extreme extremes[2 * MOST_VOLTAGES];
    int is_max[2 * MOST_VOLTAGES];
    size_t count; /* of extremes */
} Chosen;

typedef struct {
    const char* source;
    double volts;
    double harm; /* how far it pushes towards the extreme */
} Share;

static void choose(Chosen* chosen, Voltage voltage, int max_is_first) {
    for (size_t i = 0; i < chosen->count / 2; ++i) {
        if (chosen->nodes[i] == voltage.node) {
            return;
        }
    }
    chosen->nodes[chosen->count / 2] = voltage.node;
    for (int turn = 0; turn < 2; ++turn, ++chosen->count) {
        chosen->is_max[chosen->count] = turn != max_is_first;
        chosen->extremes[chosen->count] = extreme_of(&voltage, turn != max_is_first);
    }
}

static Chosen choose_voltages(const Inquiry* inquiry) {
    const Envelopes* envelopes = inquiry->envelopes;
    Chosen chosen = {0};
    int is_max = 0;
    const Voltage worst = worst_voltage(envelopes, inquiry->is_driven, inquiry->saved, &is_max);
    choose(&chosen, worst, is_max);
    for (size_t i = 0; i < MIN(inquiry->saved_count, MOST_SAVED); ++i) {
        choose(&chosen, inquiry->saved[i], 0);
    }
    for (int is_droop = 1; envelopes && is_droop >= 0; --is_droop) {
        const mexp_envelope* rows[LISTED_ROWS + 1];
        find_worst_rows(envelopes, is_droop, rows);
        for (int k = 0; k < LISTED_ROWS && rows[k]; ++k) {
            choose(&chosen, voltage_of_row(envelopes, rows[k], worst.swing), 0);
        }
    }
    if (envelopes) {
        choose(&chosen, furthest_on_rail(envelopes, &worst, is_max), 0);
    }
    return chosen;
}

static int by_harm(const void* left, const void* right) {
    const Share* first = left;
    const Share* second = right;
    return first->harm == second->harm ? strcmp(first->source, second->source) : first->harm > second->harm ? -1 : 1;
}

/* A code model with several outputs is several of the plugin's sources, in a row. Returns the number of shares. */
static size_t sort_shares(const double* volts, char* const* names, size_t count, int is_max, Share* shares) {
    size_t kept = 0;
    for (size_t k = 0; k < count; ++k) {
        if (isnan(volts[k])) {
            continue;
        }
        if (kept == 0 || !eq(shares[kept - 1].source, names[k])) {
            shares[kept++] = (Share){names[k], 0, 0};
        }
        shares[kept - 1].volts += volts[k];
        shares[kept - 1].harm += is_max ? volts[k] : -volts[k];
    }
    qsort(shares, kept, sizeof(Share), by_harm);
    return kept;
}

static void list_causes(const Chosen* chosen, const Share* shares, size_t count) {
    printf("Causes of the %s of v(%s), %.6g V at %.6g s:%s\n", chosen->is_max[0] ? "max" : "min",
           chosen->nodes[0]->name, chosen->extremes[0].value, chosen->extremes[0].time, count ? "" : " none");
    for (size_t k = 0; k < MIN(count, LISTED_ROWS); ++k) {
        printf("  %12.6g V  %s\n", shares[k].volts, shares[k].source);
    }
}

static void add_causes(DSTRING* text, const Inquiry* inquiry, const Chosen* chosen, const double* volts) {
    const size_t count = inquiry->source_count + 1;
    char** names = TMALLOC(char*, count);
    for (size_t k = 0; k < count; ++k) {
        names[k] = copy(k < inquiry->source_count ? name_of_source(inquiry, k) : "initial state");
    }
    Share* shares = TMALLOC(Share, count);
    ds_cat_str(text, "vector,extreme,time,source,share\r\n");
    for (size_t i = 0; i < chosen->count; ++i) {
        const size_t kept = sort_shares(volts + i * count, names, count, chosen->is_max[i], shares);
        if (i == 0) {
            list_causes(chosen, shares, kept);
        }
        DS_CREATE(lead, 200);
        add_vector(&lead, 'v', chosen->nodes[i / 2]->name);
        ds_cat_str(&lead, chosen->is_max[i] ? ",max" : ",min");
        add_number(&lead, chosen->extremes[i].time);
        ds_cat_char(&lead, ',');
        for (const Share* share = shares; share < shares + kept; ++share) {
            ds_cat_mem(text, ds_get_buf(&lead), ds_get_length(&lead));
            add_text(text, share->source);
            end_row(text, &share->volts, 1);
        }
        ds_free(&lead);
    }
    for (size_t k = 0; k < count; ++k) {
        tfree(names[k]);
    }
    tfree(names);
    tfree(shares);
}

char* write_causes(const Inquiry* inquiry) {
    const Chosen chosen = choose_voltages(inquiry);
    double* volts = TMALLOC(double, chosen.count*(inquiry->source_count + 1));
    const mexp_status status = plugin->answers->causes(inquiry->engine, chosen.extremes, chosen.count, volts);
    char* fault = NULL;
    if (is_answered(inquiry, CAUSES_FILE, status)) {
        DS_CREATE(text, 200);
        add_causes(&text, inquiry, &chosen, volts);
        if (inquiry->saved_count > MOST_SAVED) {
            printf("Causes are given for the first %d of the %zu saved voltages.\n", MOST_SAVED, inquiry->saved_count);
        }
        fault = write_output(CAUSES_FILE, inquiry->requests->paths[CAUSES_FILE], &text);
    }
    tfree(volts);
    return fault;
}
