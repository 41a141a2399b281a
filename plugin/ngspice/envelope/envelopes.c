/* The envelopes of one analysis, put together from the plugin's, or from ngspice's own steps. */
#include "envelope/envelope.h"

#include "res/resdefs.h"

static size_t row_count(const Envelopes* envelopes) {
    return envelopes->node_count + envelopes->resistor_count;
}

/* They are the netlist's first elements, in this order. */
void read_resistors(Envelopes* envelopes, const CKTcircuit* ckt) {
    size_t count = 0;
    FOR_EACH_INSTANCE(instance, ckt, device_type(MEXP_RESISTOR)) {
        if (count < envelopes->resistor_count) {
            const RESinstance* own = (const RESinstance*)instance;
            Resistor* resistor = &envelopes->resistors[count++];
            tfree(resistor->name);
            *resistor = (Resistor){copy(own->RESname), own->RESposNode, own->RESnegNode, own->RESconduct};
        }
    }
}

size_t list_deck_nodes(const CKTcircuit* ckt, const CKTnode** nodes) {
    size_t count = 0;
    for (const CKTnode* node = ckt->CKTnodes->next; node; node = node->next) {
        /* Devices make their inner nodes anew at each set-up, after the deck's. A LAPLACE's have the mark that
         * keeps them out of the raw file. */
        if (node->type == SP_VOLTAGE && !strstr(node->name, "#internal")) {
            nodes[count++] = node;
        }
        if (node == ckt->prev_CKTlastNode) {
            break;
        }
    }
    return count;
}

static void list_rows(Envelopes* envelopes, const CKTcircuit* ckt) {
    const size_t resistors = envelopes->resistors_path ? count_instances(ckt, MEXP_RESISTOR) : 0;
    envelopes->probes = TMALLOC(mexp_probe, (size_t)ckt->CKTmaxEqNum + resistors);
    envelopes->nodes = TMALLOC(const CKTnode*, ckt->CKTmaxEqNum);
    envelopes->resistors = TMALLOC(Resistor, resistors);
    envelopes->node_count = envelopes->nodes_path ? list_deck_nodes(ckt, envelopes->nodes) : 0;
    for (size_t i = 0; i < envelopes->node_count; ++i) {
        envelopes->probes[i] = (mexp_probe){MEXP_PROBE_UNKNOWN, envelopes->nodes[i]->number};
    }
    for (; envelopes->resistor_count < resistors; ++envelopes->resistor_count) {
        envelopes->probes[row_count(envelopes)] =
            (mexp_probe){MEXP_PROBE_ELEMENT_CURRENT, (int32_t)envelopes->resistor_count};
    }
    read_resistors(envelopes, ckt);
    envelopes->rows = TMALLOC(mexp_envelope, row_count(envelopes));
}

Envelopes* open_envelopes(const CKTcircuit* ckt, char** fault) {
    Envelopes* envelopes = TMALLOC(Envelopes, 1);
    envelopes->nodes_path = output_path(ckt, NODES_FILE, fault);
    envelopes->resistors_path = output_path(ckt, RESISTORS_FILE, fault);
    if (*fault || !(envelopes->nodes_path || envelopes->resistors_path)) {
        free_envelopes(&envelopes);
        return NULL;
    }
    envelopes->from = envelopes->reached = ckt->CKTinitTime;
    list_rows(envelopes, ckt);
    return envelopes;
}

void free_envelopes(Envelopes** envelopes) {
    if (*envelopes) {
        for (size_t i = 0; i < (*envelopes)->resistor_count; ++i) {
            tfree((*envelopes)->resistors[i].name);
        }
        tfree((*envelopes)->nodes_path);
        tfree((*envelopes)->resistors_path);
        tfree((*envelopes)->nodes);
        tfree((*envelopes)->resistors);
        tfree((*envelopes)->rows);
        tfree((*envelopes)->probes);
        tfree((*envelopes)->latest);
        tfree(*envelopes);
    }
}

void omit_derived(Envelopes* envelopes, const Rewriting* rewriting) {
    if (!envelopes || !rewriting) {
        return;
    }
    size_t kept = 0;
    for (size_t i = 0; i < row_count(envelopes); ++i) {
        if (i < envelopes->node_count) {
            envelopes->nodes[kept] = envelopes->nodes[i];
        }
        envelopes->probes[kept] = envelopes->probes[i];
        envelopes->rows[kept] = envelopes->rows[i];
        kept += i >= envelopes->node_count || !is_derived(rewriting, envelopes->probes[i].index);
    }
    envelopes->node_count = kept - envelopes->resistor_count;
}

void watch(const Envelopes* envelopes, mexp_analysis* analysis) {
    analysis->watched = envelopes ? envelopes->probes : NULL;
    analysis->watched_count = envelopes ? row_count(envelopes) : 0;
}

void widen(mexp_envelope* row, const mexp_envelope* part, int is_first) {
    if (is_first) {
        row->initial = part->initial;
    }
    if (is_first || part->min < row->min) {
        row->min = part->min;
        row->min_time = part->min_time;
    }
    if (is_first || part->max > row->max) {
        row->max = part->max;
        row->max_time = part->max_time;
    }
}

static void add_part(Envelopes* envelopes, size_t index, const mexp_envelope* part, double duration) {
    mexp_envelope* row = &envelopes->rows[index];
    widen(row, part, !envelopes->has_begun);
    row->mean += part->mean * duration;
    row->rms += part->rms * part->rms * duration;
}

mexp_status add_watched(Envelopes* envelopes, mexp_run* engine, double time) {
    if (envelopes->has_begun && time <= envelopes->reached) {
        return MEXP_DONE;
    }
    mexp_envelope* parts = TMALLOC(mexp_envelope, row_count(envelopes));
    const mexp_status status = plugin->envelopes(engine, parts);
    for (size_t i = 0; status == MEXP_DONE && i < row_count(envelopes); ++i) {
        add_part(envelopes, i, &parts[i], time - envelopes->reached);
    }
    tfree(parts);
    envelopes->has_begun = 1;
    envelopes->reached = time;
    return status;
}

static double value_of_row(const Envelopes* envelopes, size_t index, const double* x) {
    if (index < envelopes->node_count) {
        return x[envelopes->probes[index].index];
    }
    const Resistor* resistor = &envelopes->resistors[index - envelopes->node_count];
    return resistor->conductance * (x[resistor->pos] - x[resistor->neg]);
}

/* The waveforms are taken as straight between the steps. With `uic`, the first step's values count from time 0 on. */
void add_step(Envelopes* envelopes, const CKTcircuit* ckt) {
    const double now = ckt->CKTtime;
    if (now == 0 && (ckt->CKTmode & MODEUIC)) {
        return;
    }
    const int is_first = !envelopes->latest;
    envelopes->latest = is_first ? TMALLOC(double, row_count(envelopes)) : envelopes->latest;
    const double begin = envelopes->reached;
    const double share = is_first ? 1 : (begin - envelopes->latest_time) / (now - envelopes->latest_time);
    for (size_t i = 0; i < row_count(envelopes); ++i) {
        const double last = value_of_row(envelopes, i, ckt->CKTrhsOld);
        const double first = envelopes->latest[i] + share * (last - envelopes->latest[i]);
        const mexp_envelope line = {first,
                                    fmin(first, last),
                                    last < first ? now : begin,
                                    fmax(first, last),
                                    last > first ? now : begin,
                                    (first + last) / 2,
                                    sqrt((first * first + first * last + last * last) / 3)};
        if (now >= begin) {
            add_part(envelopes, i, &line, now - begin);
        }
        envelopes->latest[i] = last;
    }
    envelopes->has_begun |= now >= begin;
    envelopes->reached = fmax(now, begin);
    envelopes->latest_time = now;
}
