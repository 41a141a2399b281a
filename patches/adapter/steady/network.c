/* The circuit without its sources' values, which come with each point. */
#include "steady/steady.h"

#include "res/resdefs.h"

/* Below this ngspice's solver takes hundredths of a second, and small decks keep its results to the last bit. */
enum { LEAST_UNKNOWNS = 2000 };

const char* steady_name(const JOB* job) {
    static const char* const names[] = {"op", "dc", "ac"};
    for (size_t i = 0; i < NUMELEMS(names); ++i) {
        if (cieq(ft_sim->analyses[job->JOBtype]->name, names[i])) {
            return names[i];
        }
    }
    return NULL;
}

int plugin_has_steady(void) {
    return plugin && HAS_MEMBER(plugin, mexp_plugin, steady) && plugin->steady;
}

int is_large_and_linear(CKTcircuit* ckt) {
    /* Without its first iteration, ngspice goes straight to homotopies that need its matrix. */
    if (ckt->CKTmaxEqNum <= LEAST_UNKNOWNS || ckt->CKTnoOpIter || !has_only_linear_devices(ckt)) {
        return 0;
    }
    char* obstacle = find_obstacle(ckt);
    const int has_none = !obstacle;
    tfree(obstacle);
    return has_none;
}

static const char* unknown_name(void* context, int32_t number) {
    return CKTnodName(((Steady*)context)->ckt, number);
}

static const char* element_name(void* context, size_t index) {
    const GENinstance* instance = ((Steady*)context)->instances[index];
    return instance ? instance->GENname : "rshunt";
}

static Problem gather_network(CKTcircuit* ckt, int is_for_ac) {
    Problem problem = {.netlist = extract_netlist(ckt), .options = gather_options()};
    problem.netlist.waveform_count = 0;
    for (size_t i = 0; i < problem.netlist.element_count; ++i) {
        mexp_element* element = &problem.netlist.elements[i];
        const RESinstance* resistor =
            element->kind == MEXP_RESISTOR ? (RESinstance*)problem.netlist.instances[i] : NULL;
        element->initial = 0;
        element->waveform = -1;
        if (is_source_kind(element->kind)) {
            element->value = 0;
        } else if (is_for_ac && resistor && resistor->RESacresGiven) {
            element->value = resistor->RESacConduct;
        }
    }
    problem.analysis = (mexp_analysis){.size = sizeof(mexp_analysis),
                                       .reltol = ckt->CKTreltol,
                                       .vntol = ckt->CKTvoltTol,
                                       .abstol = ckt->CKTabstol,
                                       .threads = thread_count(),
                                       .options = problem.options.list,
                                       .option_count = problem.options.count};
    return problem;
}

void refresh_steady(Steady* steady, int is_for_ac) {
    Problem problem = gather_network(steady->ckt, is_for_ac);
    const uint64_t now = mix(fingerprint(&problem), (uint64_t)problem.analysis.threads);
    if (!steady->engine || now != steady->fingerprint) {
        const mexp_host host = {
            .size = sizeof host, .context = steady, .unknown_name = unknown_name, .element_name = element_name};
        const mexp_circuit circuit = circuit_of(&problem.netlist);
        clear_steady(steady);
        SWAP(GENinstance**, steady->instances, problem.netlist.instances);
        steady->fingerprint = now;
        steady->engine = plugin->steady->open(&host, &circuit, &problem.analysis);
    }
    free_problem(&problem);
}

void end_sweep(Steady* steady) {
    tfree(steady->saved);
    tfree(steady->values);
    tfree(steady->point);
}

void clear_steady(Steady* steady) {
    if (steady->engine) {
        plugin->destroy(steady->engine);
        steady->engine = NULL;
    }
    tfree(steady->instances);
    end_sweep(steady);
}

void load_sources(CKTcircuit* ckt) {
    memset(ckt->CKTrhs, 0, (size_t)ckt->CKTmaxEqNum * sizeof(double));
    memset(ckt->CKTirhs, 0, (size_t)ckt->CKTmaxEqNum * sizeof(double));
    for (int kind = MEXP_VOLTAGE_SOURCE; kind <= MEXP_CURRENT_SOURCE; ++kind) {
        const SPICEdev* device = DEVices[device_type(kind)];
        (ckt->CKTmode & MODEAC ? device->DEVacLoad : device->DEVload)(ckt->CKThead[device_type(kind)], ckt);
    }
}
