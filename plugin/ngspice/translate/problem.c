/* Puts the circuit, the .tran line and the options into the plugin's terms. */
#include "translate/translate.h"

#include <omp.h>

/* As in CKTsetup. */
enum { DEFAULT_THREADS = 2 };

int thread_count(void) {
    int threads = DEFAULT_THREADS;
    cp_getvar("num_threads", CP_NUM, &threads, 0);
    /* A launcher may bind each rank to one core. */
    return MAX(is_rank() ? MIN(threads, omp_get_num_procs()) : threads, 1);
}

static size_t gather_held_nodes(const CKTcircuit* ckt, mexp_held_node* held) {
    size_t count = 0;
    for (const CKTnode* node = ckt->CKTnodes; node; node = node->next) {
        if (node->icGiven && node->number != 0) {
            if (held) {
                held[count] = (mexp_held_node){node->number, node->ic};
            }
            ++count;
        }
    }
    return count;
}

static int wants_envelopes(void) {
    char* nodes = option_text(file_options[NODES_FILE]);
    char* resistors = option_text(file_options[RESISTORS_FILE]);
    const int wants = nodes || resistors;
    tfree(nodes);
    tfree(resistors);
    return wants;
}

/* No longer than trap's longest step. Without TMAX that is a fiftieth of the span, and TSTEP is cut into equal parts.
 */
static double grid_step(const TRANan* job) {
    const double least_steps = 50;
    const double rounding = 1e-9;
    const double span = job->TRANfinalTime - job->TRANinitTime;
    const double step = MIN(job->TRANstep, span);
    if (job->TRANmaxStep > 0 || !(span > 0)) {
        return MIN(job->TRANstep, job->TRANmaxStep > 0 ? job->TRANmaxStep : INFINITY);
    }
    return step / MAX(1, ceil(step * least_steps / span - rounding));
}

static Problem gather(CKTcircuit* ckt, const TRANan* job, int interpolates, const Brief* brief) {
    const int uic = (job->TRANmode & MODEUIC) != 0;

    Problem problem = {
        .netlist = extract_netlist(ckt), .is_for_blocks = brief->pinned != NULL, .options = gather_options()};
    problem.rewriting = rewrite_netlist(ckt, &problem.netlist, brief);
    const Additions additions = additions_of(problem.rewriting);
    const size_t held_count = uic ? 0 : gather_held_nodes(ckt, NULL) + additions.held_node_count;
    if (held_count) {
        problem.held_nodes = TMALLOC(mexp_held_node, held_count);
        mexp_held_node* next = problem.held_nodes + gather_held_nodes(ckt, problem.held_nodes);
        for (size_t i = 0; i < additions.held_node_count; ++i) {
            next[i] = additions.held_nodes[i];
        }
    }
    problem.analysis =
        (mexp_analysis){.size = sizeof(mexp_analysis),
                        .write_from = job->TRANinitTime,
                        .stop = job->TRANfinalTime,
                        .step = interpolates ? job->TRANstep : grid_step(job),
                        .plain_grid = interpolates,
                        .start = uic ? MEXP_START_ELEMENTS : MEXP_START_OPERATING_POINT,
                        .held_nodes = problem.held_nodes,
                        .held_node_count = held_count,
                        /* After the leading 0: the times of `stop when time` and ngSpice_SetBkpt, and TSTOP. */
                        .extra_times = ckt->CKTbreaks + 1,
                        .extra_time_count = (size_t)ckt->CKTbreakSize - 1,
                        .reltol = ckt->CKTreltol,
                        .vntol = ckt->CKTvoltTol,
                        .abstol = ckt->CKTabstol,
                        .threads = thread_count(),
                        .strict = strict_option() > 0,
                        .options = problem.options.list,
                        .option_count = problem.options.count};
    return problem;
}

Problem gather_problem(CKTcircuit* ckt, const TRANan* job, int interpolates, const uint8_t* pinned) {
    const Brief brief = {.purpose = pinned ? FOR_BLOCKS : FOR_WHOLE,
                         .tolerance = tolerance_option(),
                         .keeps_nodes = !pinned && wants_envelopes(),
                         .pinned = pinned};
    return gather(ckt, job, interpolates, &brief);
}

Problem gather_problem_for_answers(CKTcircuit* ckt, const TRANan* job) {
    const Brief brief = {.purpose = FOR_WHOLE, .tolerance = tolerance_option(), .keeps_nodes = 1, .keeps_sources = 1};
    Problem problem = gather(ckt, job, 0, &brief);
    if (problem.analysis.start == MEXP_START_ELEMENTS) {
        problem.analysis.held_nodes = problem.held_nodes = TMALLOC(mexp_held_node, gather_held_nodes(ckt, NULL));
        problem.analysis.held_node_count = gather_held_nodes(ckt, problem.held_nodes);
    }
    return problem;
}

/* Connections and the .tran line cannot change without a new run, so they are left out. */
uint64_t fingerprint(const Problem* problem) {
    const Netlist* netlist = &problem->netlist;
    const mexp_analysis* analysis = &problem->analysis;
    uint64_t hash = hash_rewriting(problem->rewriting);
    for (size_t i = 0; i < netlist->element_count; ++i) {
        const mexp_element* element = &netlist->elements[i];
        const double numbers[] = {element->value, element->initial, element->waveform};
        hash = mix_numbers(hash, numbers, NUMELEMS(numbers));
    }
    for (size_t i = 0; i < netlist->waveform_count; ++i) {
        const mexp_waveform* waveform = &netlist->waveforms[i];
        hash = mix(hash, (uint64_t)waveform->kind);
        hash = mix_numbers(hash, waveform->parameters, NUMELEMS(waveform->parameters));
        hash = mix_numbers(hash, waveform->points, 2 * waveform->point_count);
    }
    for (size_t i = 0; i < analysis->option_count; ++i) {
        hash = mix_text(mix_text(hash, analysis->options[i].name), analysis->options[i].value);
    }
    const double settings[] = {analysis->reltol, analysis->vntol, analysis->abstol, analysis->plain_grid};
    hash = mix_numbers(hash, settings, NUMELEMS(settings));
    return mix_numbers(hash, analysis->extra_times, analysis->extra_time_count);
}

mexp_circuit circuit_of(const Problem* problem) {
    const Netlist* netlist = &problem->netlist;
    const Additions additions = additions_of(problem->rewriting);
    return (mexp_circuit){.size = sizeof(mexp_circuit),
                          .unknown_count = netlist->unknown_count,
                          .elements = netlist->elements,
                          .element_count = netlist->element_count,
                          .waveforms = netlist->waveforms,
                          .waveform_count = netlist->waveform_count,
                          .switches = additions.switches,
                          .switch_count = additions.switch_count};
}

mexp_run* create_engine(const Problem* problem, const mexp_host* host, const mexp_probe* probes, size_t count) {
    const mexp_circuit circuit = circuit_of(problem);
    mexp_analysis analysis = problem->analysis;
    analysis.probes = probes;
    analysis.probe_count = count;
    return plugin->create(host, &circuit, &analysis);
}

void free_problem(Problem* problem) {
    tfree(problem->netlist.elements);
    tfree(problem->netlist.instances);
    tfree(problem->netlist.waveforms);
    tfree(problem->held_nodes);
    free_options(&problem->options);
    free_rewriting(&problem->rewriting);
}

const char* name_unknown(CKTcircuit* ckt, const Rewriting* rewriting, int number) {
    static char* inner;
    if (number < ckt->CKTmaxEqNum) {
        return CKTnodName(ckt, number);
    }
    tfree(inner);
    return inner = tprintf("inside %s", name_in_deck(ckt, owner_of_unknown(rewriting, number)));
}

const char* name_element(const CKTcircuit* ckt, GENinstance* const* instances, size_t index) {
    return instances[index] ? name_in_deck(ckt, instances[index]) : "rshunt";
}
