/* Gives the plugin the circuit of a finished run once more, now with each source kept apart. */
#include "answers/answers.h"

static const char* inquiry_unknown_name(void* context, int32_t number) {
    return name_unknown(((Inquiry*)context)->ckt, ((Inquiry*)context)->problem.rewriting, number);
}

static const char* inquiry_element_name(void* context, size_t index) {
    return name_element(((Inquiry*)context)->ckt, ((Inquiry*)context)->problem.netlist.instances, index);
}

/* The terms of a formula follow each other: those of a current in parallel, those of a voltage in series. */
static int continues(const Inquiry* inquiry, size_t index) {
    const Netlist* netlist = &inquiry->problem.netlist;
    const mexp_element* before = &netlist->elements[index - 1];
    const mexp_element* next = &netlist->elements[index];
    if (netlist->instances[index] != netlist->instances[index - 1] || !next->branch != !before->branch) {
        return 0;
    }
    return next->branch ? next->pos == before->neg && next->pos >= inquiry->ckt->CKTmaxEqNum
                        : next->pos == before->pos && next->neg == before->neg;
}

static void list_sources(Inquiry* inquiry) {
    const Netlist* netlist = &inquiry->problem.netlist;
    for (size_t first = 0, end = 0; first < netlist->element_count; first = end) {
        int is_source = 0;
        do {
            is_source |= is_source_kind(netlist->elements[end].kind);
        } while (++end < netlist->element_count && continues(inquiry, end));
        if (is_source && is_full(inquiry->source_count)) {
            inquiry->sources = TREALLOC(mexp_source, inquiry->sources, 2 * inquiry->source_count + 1);
        }
        if (is_source) {
            inquiry->sources[inquiry->source_count++] = (mexp_source){first, end - first};
        }
    }
}

/* An envelope has the extremes between the written points too. */
static void list_voltages(Inquiry* inquiry) {
    const Envelopes* envelopes = inquiry->envelopes;
    const mexp_envelope** row_of = TMALLOC(const mexp_envelope*, inquiry->ckt->CKTmaxEqNum);
    for (size_t i = 0; envelopes && i < envelopes->node_count; ++i) {
        row_of[envelopes->nodes[i]->number] = &envelopes->rows[i];
    }
    const double largest = envelopes ? largest_swing(envelopes) : 0;
    inquiry->saved = TMALLOC(Voltage, inquiry->requests->saved_count);
    for (size_t i = 0; i < inquiry->requests->saved_count; ++i) {
        Voltage voltage = inquiry->requests->saved[i];
        const mexp_envelope* row = row_of[voltage.node->number];
        voltage.swing = voltage.envelope.max - voltage.envelope.min;
        if (is_derived(inquiry->problem.rewriting, voltage.node->number)) {
            fprintf(stderr, "Warning: mexp: v(%s) is left out of the answers: it is not linear in the sources\n",
                    voltage.node->name);
        } else {
            inquiry->saved[inquiry->saved_count++] = row ? voltage_of_row(envelopes, row, largest) : voltage;
        }
    }
    tfree(row_of);
}

/* A deck without .save would otherwise get answers about its supply's own node. */
static void put_free_voltage_first(Inquiry* inquiry) {
    for (size_t i = 0; i < inquiry->saved_count; ++i) {
        const Voltage voltage = inquiry->saved[i];
        if (!inquiry->is_driven[voltage.node->number]) {
            memmove(inquiry->saved + 1, inquiry->saved, i * sizeof(Voltage));
            inquiry->saved[0] = voltage;
            return;
        }
    }
}

const char* open_inquiry(Inquiry* inquiry, const Requests* requests, const FinishedRun* run) {
    const int has_nodes = run->envelopes && run->envelopes->node_count;
    *inquiry = (Inquiry){.requests = requests, .ckt = run->ckt, .envelopes = has_nodes ? run->envelopes : NULL};
    if (!HAS_MEMBER(plugin, mexp_plugin, answers) || !plugin->answers) {
        return "the plugin is older than this ngspice";
    }
    Problem* problem = &inquiry->problem;
    *problem = gather_problem_for_answers(run->ckt, run->job);
    char* obstacle = problem->rewriting ? find_obstacle(run->ckt, problem->rewriting) : NULL;
    const int has_obstacle = obstacle != NULL;
    tfree(obstacle);
    if (has_obstacle) {
        return "a formula that is not linear drives a load";
    }
    if (run->operating_point && run->unknown_count != problem->netlist.unknown_count) {
        return "the circuit has no operating point of its own";
    }
    if (run->operating_point) {
        problem->analysis.start = MEXP_START_SOLUTION;
        problem->analysis.initial_solution = run->operating_point;
        problem->analysis.held_node_count = 0;
    }
    list_sources(inquiry);
    fflush(stdout);
    list_voltages(inquiry);
    inquiry->is_driven = find_driven(&problem->netlist);
    put_free_voltage_first(inquiry);
    if (!inquiry->saved_count && !inquiry->envelopes) {
        return "no voltage is saved";
    }
    const mexp_host host = {.size = sizeof(mexp_host),
                            .context = inquiry,
                            .interrupted = interrupted,
                            .unknown_name = inquiry_unknown_name,
                            .element_name = inquiry_element_name};
    const mexp_circuit circuit = circuit_of(problem);
    inquiry->engine = plugin->answers->open(&host, &circuit, &problem->analysis, inquiry->sources,
                                            inquiry->source_count, run->engine);
    return NULL;
}

void close_inquiry(Inquiry* inquiry) {
    if (inquiry->engine) {
        plugin->destroy(inquiry->engine);
    }
    free_problem(&inquiry->problem);
    tfree(inquiry->sources);
    tfree(inquiry->is_driven);
    tfree(inquiry->saved);
}

/* name_in_deck searches all nodes, which only an element that ngspice has made itself needs. */
const char* name_of_source(const Inquiry* inquiry, size_t source) {
    const size_t index = inquiry->sources[source].first_element;
    const GENinstance* instance = inquiry->problem.netlist.instances[index];
    return instance && is_source_kind(element_kind(instance))
               ? instance->GENname
               : name_element(inquiry->ckt, inquiry->problem.netlist.instances, index);
}

int is_answered(const Inquiry* inquiry, OutputFile file, mexp_status status) {
    const char* path = inquiry->requests->paths[file];
    if (status != MEXP_DONE) {
        refuse_request(inquiry->requests, file,
                       status == MEXP_PAUSED ? "it was interrupted" : plugin->message(inquiry->engine));
        return 0;
    }
    printf("%s: %s\n", file_options[file], plugin->answers->report(inquiry->engine));
    const char* caveat = plugin->answers->caveat(inquiry->engine);
    if (caveat) {
        fflush(stdout);
        fprintf(stderr, "Warning: mexp: %s=%s %s\n", file_options[file], path, caveat);
    }
    return 1;
}
