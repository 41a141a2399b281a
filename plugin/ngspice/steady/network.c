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
    if (ckt->CKTmaxEqNum <= LEAST_UNKNOWNS || ckt->CKTnoOpIter || !may_be_linear(ckt)) {
        return 0;
    }
    char* obstacle = find_obstacle(ckt, NULL);
    const int has_none = !obstacle;
    tfree(obstacle);
    return has_none;
}

static const char* unknown_name(void* context, int32_t number) {
    return name_unknown(((Steady*)context)->ckt, ((Steady*)context)->rewriting, number);
}

static const char* element_name(void* context, size_t index) {
    return name_element(((Steady*)context)->ckt, ((Steady*)context)->instances, index);
}

static void load_own_sources(CKTcircuit* ckt, long mode, size_t size) {
    SWAP(long, ckt->CKTmode, mode);
    double** const vectors[] = {&ckt->CKTrhs, &ckt->CKTirhs};
    for (size_t i = 0; i < NUMELEMS(vectors); ++i) {
        *vectors[i] = memset(TREALLOC(double, *vectors[i], size), 0, size * sizeof(double));
    }
    for (int kind = MEXP_VOLTAGE_SOURCE; kind <= MEXP_CURRENT_SOURCE; ++kind) {
        const SPICEdev* device = DEVices[device_type(kind)];
        (ckt->CKTmode & MODEAC ? device->DEVacLoad : device->DEVload)(ckt->CKThead[device_type(kind)], ckt);
    }
    ckt->CKTmode = mode;
}

static Rewriting* rewrite_network(CKTcircuit* ckt, Netlist* netlist, int is_for_ac) {
    if (has_only_linear_devices(ckt)) {
        return NULL;
    }
    load_own_sources(ckt, is_for_ac ? MODEDCOP : ckt->CKTmode, (size_t)ckt->CKTmaxEqNum);
    const Brief brief = {.purpose = is_for_ac                               ? FOR_AC
                                    : eq(steady_name(ckt->CKTcurJob), "dc") ? FOR_SWEEP
                                                                            : FOR_POINT,
                         .sources = ckt->CKTrhs,
                         .operating = ckt->CKTrhsOld};
    return rewrite_netlist(ckt, netlist, &brief);
}

/* All sources beyond ngspice's own are constants. */
static double* gather_constants(const Netlist* netlist) {
    double* right = TMALLOC(double, netlist->unknown_count + 1);
    for (size_t i = netlist->own_count; i < netlist->element_count; ++i) {
        const mexp_element* source = &netlist->elements[i];
        if (source->kind == MEXP_VOLTAGE_SOURCE) {
            right[source->branch] += source->value;
        } else if (source->kind == MEXP_CURRENT_SOURCE) {
            right[source->pos] -= source->value;
            right[source->neg] += source->value;
        }
    }
    return right;
}

static Problem gather_network(Steady* steady, int is_for_ac) {
    CKTcircuit* ckt = steady->ckt;
    Problem problem = {.netlist = extract_netlist(ckt), .options = gather_options()};
    free_observers(&steady->observers);
    free_rewriting(&steady->rewriting);
    tfree(steady->constants);
    steady->rewriting = rewrite_network(ckt, &problem.netlist, is_for_ac);
    steady->constants = steady->rewriting ? gather_constants(&problem.netlist) : NULL;
    steady->unknown_count = problem.netlist.unknown_count;
    problem.netlist.waveform_count = 0;
    for (size_t i = 0; i < problem.netlist.element_count; ++i) {
        mexp_element* element = &problem.netlist.elements[i];
        const GENinstance* instance = problem.netlist.instances[i];
        const int is_resistor = i < problem.netlist.own_count && instance && element_kind(instance) == MEXP_RESISTOR;
        const RESinstance* resistor = is_resistor ? (const RESinstance*)instance : NULL;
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

void end_sweep(Steady* steady) {
    tfree(steady->saved);
    tfree(steady->values);
    tfree(steady->point);
    free_observers(&steady->observers);
}

static void drop_engine(Steady* steady) {
    if (steady->engine) {
        plugin->destroy(steady->engine);
        steady->engine = NULL;
    }
    tfree(steady->instances);
    end_sweep(steady);
}

/* Within a sweep only values change, and the engine may go on with the factors that it has. */
static int revises(Steady* steady, Problem* problem) {
    if (!steady->has_point || !HAS_MEMBER(plugin->steady, mexp_steady, revise)) {
        return 0;
    }
    const mexp_circuit circuit = circuit_of(problem);
    SWAP(GENinstance**, steady->instances, problem->netlist.instances);
    if (plugin->steady->revise(steady->engine, &circuit) == MEXP_DONE) {
        return 1;
    }
    SWAP(GENinstance**, steady->instances, problem->netlist.instances);
    return 0;
}

void refresh_steady(Steady* steady, int is_for_ac) {
    Problem problem = gather_network(steady, is_for_ac);
    char* obstacle = steady->rewriting ? find_obstacle(steady->ckt, steady->rewriting) : NULL;
    steady->is_not_linear = obstacle != NULL;
    tfree(obstacle);
    const uint64_t now = mix(fingerprint(&problem), (uint64_t)problem.analysis.threads);
    if (steady->is_not_linear) {
        drop_engine(steady);
    } else if (steady->engine && now != steady->fingerprint && revises(steady, &problem)) {
        steady->fingerprint = now;
    } else if (!steady->engine || now != steady->fingerprint) {
        const mexp_host host = {
            .size = sizeof host, .context = steady, .unknown_name = unknown_name, .element_name = element_name};
        const mexp_circuit circuit = circuit_of(&problem);
        drop_engine(steady);
        SWAP(GENinstance**, steady->instances, problem.netlist.instances);
        steady->fingerprint = now;
        steady->engine = plugin->steady->open(&host, &circuit, &problem.analysis);
    }
    free_problem(&problem);
}

void clear_steady(Steady* steady) {
    drop_engine(steady);
    free_rewriting(&steady->rewriting);
    tfree(steady->constants);
}

void load_formulas(CKTcircuit* ckt) {
    const int type = CKTtypelook("ASRC");
    DEVices[type]->DEVload(ckt->CKThead[type], ckt);
}

void load_sources(const Steady* steady) {
    CKTcircuit* ckt = steady->ckt;
    load_own_sources(ckt, ckt->CKTmode, (size_t)steady->unknown_count + 1);
    for (int number = 1; steady->constants && !(ckt->CKTmode & MODEAC) && number <= steady->unknown_count; ++number) {
        ckt->CKTrhs[number] += steady->constants[number];
    }
}
