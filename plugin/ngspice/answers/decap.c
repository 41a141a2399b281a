/* `mexp_decap`: what a capacitor at each node would do for the worst one. */
#include "answers/answers.h"

/* `gains` go by the nodes' numbers. A capacitor cures a rise where its gain is negative. */
static void list_places(const CKTnode* const* nodes, size_t count, const double* gains, int is_max) {
    const double sign = is_max ? -1 : 1;
    const CKTnode* best[LISTED_ROWS + 1] = {0};
    for (size_t i = 0; i < count; ++i) {
        const double cure = sign * gains[nodes[i]->number];
        int place = LISTED_ROWS;
        for (; place > 0 && cure > (best[place - 1] ? sign * gains[best[place - 1]->number] : 0); --place) {
            best[place] = best[place - 1];
        }
        best[place] = nodes[i];
    }
    printf("%s\n", best[0] ? "" : " none");
    for (int k = 0; k < LISTED_ROWS && best[k]; ++k) {
        printf("  %12.6g V/F  v(%s)\n", gains[best[k]->number], best[k]->name);
    }
}

static void add_gains(DSTRING* text, const Inquiry* inquiry, const double* gains, int is_max) {
    const CKTnode** nodes = TMALLOC(const CKTnode*, inquiry->ckt->CKTmaxEqNum);
    const size_t all = list_deck_nodes(inquiry->ckt, nodes);
    size_t count = 0;
    ds_cat_str(text, "vector,gain\r\n");
    for (size_t i = 0; i < all; ++i) {
        if (!is_derived(inquiry->problem.rewriting, nodes[i]->number)) {
            add_vector(text, 'v', nodes[i]->name);
            end_row(text, &gains[nodes[i]->number], 1);
            nodes[count++] = nodes[i];
        }
    }
    list_places(nodes, count, gains, is_max);
    tfree(nodes);
}

char* write_gains(const Inquiry* inquiry) {
    int is_max = 0;
    const Voltage worst = worst_voltage(inquiry->envelopes, inquiry->is_driven, inquiry->saved, &is_max);
    const mexp_extreme extreme = extreme_of(&worst, is_max);
    double* gains = TMALLOC(double, inquiry->problem.netlist.unknown_count + 1);
    char* fault = NULL;
    if (is_answered(inquiry, DECAP_FILE, plugin->answers->gains(inquiry->engine, &extreme, gains + 1))) {
        printf("Best places for a capacitor, for the %s of v(%s) at %.6g s:", is_max ? "max" : "min", worst.node->name,
               extreme.time);
        DS_CREATE(text, 200);
        add_gains(&text, inquiry, gains, is_max);
        fault = write_output(DECAP_FILE, inquiry->requests->paths[DECAP_FILE], &text);
    }
    tfree(gains);
    return fault;
}
