/* The envelopes of one analysis, put together from the plugin's, or from ngspice's own steps. */
#include "envelope/envelope.h"

#include "res/resdefs.h"

static size_t row_count(const Tally* tally) {
    return tally->node_count + tally->resistor_count;
}

/* They are the netlist's first elements, in this order. */
void read_resistors(Tally* tally, const CKTcircuit* ckt) {
    size_t count = 0;
    FOR_EACH_INSTANCE(instance, ckt, device_type(MEXP_RESISTOR)) {
        if (count < tally->resistor_count) {
            const RESinstance* own = (const RESinstance*)instance;
            Resistor* resistor = &tally->resistors[count++];
            tfree(resistor->name);
            *resistor = (Resistor){copy(own->RESname), own->RESposNode, own->RESnegNode, own->RESconduct};
        }
    }
}

static void list_rows(Tally* tally, const CKTcircuit* ckt) {
    const size_t resistors = tally->resistors_path ? count_instances(ckt, MEXP_RESISTOR) : 0;
    tally->probes = TMALLOC(mexp_probe, (size_t)ckt->CKTmaxEqNum + resistors);
    tally->nodes = TMALLOC(const CKTnode*, ckt->CKTmaxEqNum);
    tally->resistors = TMALLOC(Resistor, resistors);
    for (const CKTnode* node = ckt->CKTnodes->next; node && tally->nodes_path; node = node->next) {
        /* Devices make their inner nodes anew at each set-up, after the deck's. A LAPLACE's have the mark that
         * keeps them out of the raw file. */
        if (node->type == SP_VOLTAGE && !strstr(node->name, "#internal")) {
            tally->probes[tally->node_count] = (mexp_probe){MEXP_PROBE_UNKNOWN, node->number};
            tally->nodes[tally->node_count++] = node;
        }
        if (node == ckt->prev_CKTlastNode) {
            break;
        }
    }
    for (; tally->resistor_count < resistors; ++tally->resistor_count) {
        tally->probes[row_count(tally)] = (mexp_probe){MEXP_PROBE_ELEMENT_CURRENT, (int32_t)tally->resistor_count};
    }
    read_resistors(tally, ckt);
    tally->rows = TMALLOC(mexp_envelope, row_count(tally));
}

Tally* open_tally(const CKTcircuit* ckt, char** fault) {
    Tally* tally = TMALLOC(Tally, 1);
    tally->nodes_path = output_path(ckt, nodes_option, fault);
    tally->resistors_path = output_path(ckt, resistors_option, fault);
    if (tally->nodes_path && tally->resistors_path && is_same_file(tally->nodes_path, tally->resistors_path)) {
        *fault = tprintf("%s and %s both name %s", nodes_option, resistors_option, tally->nodes_path);
    }
    if (*fault || !(tally->nodes_path || tally->resistors_path)) {
        free_tally(&tally);
        return NULL;
    }
    tally->from = tally->reached = ckt->CKTinitTime;
    list_rows(tally, ckt);
    return tally;
}

void free_tally(Tally** tally) {
    if (*tally) {
        for (size_t i = 0; i < (*tally)->resistor_count; ++i) {
            tfree((*tally)->resistors[i].name);
        }
        tfree((*tally)->nodes_path);
        tfree((*tally)->resistors_path);
        tfree((*tally)->nodes);
        tfree((*tally)->resistors);
        tfree((*tally)->rows);
        tfree((*tally)->probes);
        tfree((*tally)->latest);
        tfree(*tally);
    }
}

void omit_derived(Tally* tally, const Rewriting* rewriting) {
    if (!tally || !rewriting) {
        return;
    }
    size_t kept = 0;
    for (size_t i = 0; i < row_count(tally); ++i) {
        if (i < tally->node_count) {
            tally->nodes[kept] = tally->nodes[i];
        }
        tally->probes[kept] = tally->probes[i];
        tally->rows[kept] = tally->rows[i];
        kept += i >= tally->node_count || !is_derived(rewriting, tally->probes[i].index);
    }
    tally->node_count = kept - tally->resistor_count;
}

void watch(const Tally* tally, mexp_analysis* analysis) {
    analysis->watched = tally ? tally->probes : NULL;
    analysis->watched_count = tally ? row_count(tally) : 0;
}

static void add_part(Tally* tally, size_t index, const mexp_envelope* part, double duration) {
    mexp_envelope* row = &tally->rows[index];
    if (!tally->has_begun) {
        row->initial = part->initial;
    }
    if (!tally->has_begun || part->min < row->min) {
        row->min = part->min;
        row->min_time = part->min_time;
    }
    if (!tally->has_begun || part->max > row->max) {
        row->max = part->max;
        row->max_time = part->max_time;
    }
    row->mean += part->mean * duration;
    row->rms += part->rms * part->rms * duration;
}

mexp_status add_watched(Tally* tally, mexp_run* engine, double time) {
    if (tally->has_begun && time <= tally->reached) {
        return MEXP_DONE;
    }
    mexp_envelope* parts = TMALLOC(mexp_envelope, row_count(tally));
    const mexp_status status = plugin->envelopes(engine, parts);
    for (size_t i = 0; status == MEXP_DONE && i < row_count(tally); ++i) {
        add_part(tally, i, &parts[i], time - tally->reached);
    }
    tfree(parts);
    tally->has_begun = 1;
    tally->reached = time;
    return status;
}

static double value_of_row(const Tally* tally, size_t index, const double* x) {
    if (index < tally->node_count) {
        return x[tally->probes[index].index];
    }
    const Resistor* resistor = &tally->resistors[index - tally->node_count];
    return resistor->conductance * (x[resistor->pos] - x[resistor->neg]);
}

/* The waveforms are taken as straight between the steps. With `uic`, the first step's values count from time 0 on. */
void add_step(Tally* tally, const CKTcircuit* ckt) {
    const double now = ckt->CKTtime;
    if (now == 0 && (ckt->CKTmode & MODEUIC)) {
        return;
    }
    const int is_first = !tally->latest;
    tally->latest = is_first ? TMALLOC(double, row_count(tally)) : tally->latest;
    const double begin = tally->reached;
    const double share = is_first ? 1 : (begin - tally->latest_time) / (now - tally->latest_time);
    for (size_t i = 0; i < row_count(tally); ++i) {
        const double last = value_of_row(tally, i, ckt->CKTrhsOld);
        const double first = tally->latest[i] + share * (last - tally->latest[i]);
        const mexp_envelope line = {first,
                                    fmin(first, last),
                                    last < first ? now : begin,
                                    fmax(first, last),
                                    last > first ? now : begin,
                                    (first + last) / 2,
                                    sqrt((first * first + first * last + last * last) / 3)};
        if (now >= begin) {
            add_part(tally, i, &line, now - begin);
        }
        tally->latest[i] = last;
    }
    tally->has_begun |= now >= begin;
    tally->reached = fmax(now, begin);
    tally->latest_time = now;
}
