/* What the options ask for, and the extremes of the saved voltages as the run writes them. */
#include "answers/answers.h"

#include "frontend/outitf.h"

/* Of the slot, unless mexp_edge is set. */
static const double usual_edge = 0.1;

/* Returns what is wrong with it, for the caller to free; or null. */
static char* read_time(const char* option, double* time) {
    char* text = option_text(option);
    *time = number_option(option, NAN);
    char* fault = text && !(*time > 0 && isfinite(*time))
                      ? tprintf("%s=%s: the value must be a positive time", option, text)
                      : NULL;
    tfree(text);
    return fault;
}

static char* read_slots(Requests* requests) {
    char* fault = read_time(slot_option, &requests->slot);
    fault = fault ? fault : read_time(edge_option, &requests->edge);
    if (fault) {
        return fault;
    }
    if (isnan(requests->slot)) {
        return tprintf("%s needs %s, the time for which a source holds a level", file_options[WORST_FILE], slot_option);
    }
    requests->edge = isnan(requests->edge) ? usual_edge * requests->slot : requests->edge;
    /* 1000p is not quite 1n. */
    if (requests->edge > requests->slot * (1 + 4 * DBL_EPSILON)) {
        return tprintf("%s=%g is longer than %s=%g", edge_option, requests->edge, slot_option, requests->slot);
    }
    requests->edge = fmin(requests->edge, requests->slot);
    return NULL;
}

static void list_saved(Requests* requests, const CKTcircuit* ckt) {
    const runDesc* plot = ((const TRANan*)ckt->CKTcurJob)->TRANplot;
    const CKTnode** unlisted = TMALLOC(const CKTnode*, ckt->CKTmaxEqNum);
    for (const CKTnode* node = ckt->CKTnodes->next; node; node = node->next) {
        unlisted[node->number] = node->type == SP_VOLTAGE ? node : NULL;
    }
    requests->saved = TMALLOC(Voltage, plot->numData);
    for (const dataDesc* vector = plot->data; vector < plot->data + plot->numData; ++vector) {
        const int number = vector->regular ? vector->outIndex + 1 : 0;
        if (number > 0 && number < ckt->CKTmaxEqNum && unlisted[number]) {
            requests->saved[requests->saved_count++].node = unlisted[number];
            unlisted[number] = NULL;
        }
    }
    tfree(unlisted);
}

Requests* open_requests(const CKTcircuit* ckt, char** fault) {
    Requests* requests = TMALLOC(Requests, 1);
    int is_wanted = 0;
    for (OutputFile file = CAUSES_FILE; file < OUTPUT_FILES; ++file) {
        requests->paths[file] = output_path(ckt, file, fault);
        is_wanted |= requests->paths[file] != NULL;
    }
    if (!*fault && requests->paths[WORST_FILE]) {
        *fault = read_slots(requests);
    }
    if (*fault || !is_wanted) {
        free_requests(&requests);
        return NULL;
    }
    list_saved(requests, ckt);
    return requests;
}

void free_requests(Requests** requests) {
    if (*requests) {
        for (OutputFile file = 0; file < OUTPUT_FILES; ++file) {
            tfree((*requests)->paths[file]);
        }
        tfree((*requests)->saved);
        tfree(*requests);
    }
}

void note_point(Requests* requests, double time, const double* x) {
    for (Voltage* voltage = requests->saved; voltage < requests->saved + requests->saved_count; ++voltage) {
        const double value = x[voltage->node->number];
        const mexp_envelope point = {value, value, time, value, time, 0, 0};
        widen(&voltage->envelope, &point, !requests->has_points);
    }
    requests->has_points = 1;
}

void refuse_request(const Requests* requests, OutputFile file, const char* cause) {
    refuse_output(file, requests->paths[file], cause);
    if (file == WORST_FILE) {
        refuse_output(PATTERN_FILE, requests->paths[PATTERN_FILE], cause);
    }
}

void refuse_requests(const Requests* requests, const char* cause) {
    for (OutputFile file = CAUSES_FILE; file <= WORST_FILE; ++file) {
        refuse_request(requests, file, cause);
    }
}
