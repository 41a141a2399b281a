/* Turns the plot's vectors into probes. A saved @device[parameter] is answered from probes of its own, and not from
 * node voltages as ngspice would: a small difference of two large voltages is then held to its own tolerance. */
#include "translate/translate.h"

#include "asrc/asrcdefs.h"
#include "cap/capdefs.h"
#include "cccs/cccsdefs.h"
#include "ccvs/ccvsdefs.h"
#include "csw/cswdefs.h"
#include "frontend/outitf.h"
#include "ind/inddefs.h"
#include "isrc/isrcdefs.h"
#include "res/resdefs.h"
#include "sw/swdefs.h"
#include "vccs/vccsdefs.h"
#include "vcvs/vcvsdefs.h"
#include "vsrc/vsrcdefs.h"

/* Of the devices that may be rewritten. */
static Quantity quantity_of_device(const GENinstance* instance, int parameter) {
    const char* name = device_of(instance)->name;
    if (eq(name, "ASRC")) {
        return parameter == ASRC_OUTPUTCURRENT ? CURRENT : parameter == ASRC_OUTPUTVOLTAGE ? VOLTAGE : FIXED_PARAMETER;
    }
    if (eq(name, "Switch")) {
        return parameter == SW_CURRENT ? CURRENT : parameter == SW_POWER ? POWER : FIXED_PARAMETER;
    }
    if (eq(name, "CSwitch")) {
        return parameter == CSW_CURRENT ? CURRENT : parameter == CSW_POWER ? POWER : FIXED_PARAMETER;
    }
    return FIXED_PARAMETER;
}

Quantity quantity_of(const GENinstance* instance, int parameter) {
    /* No parameter has the number 0. */
    static const int parameters[ELEMENT_KINDS][FLUX + 1] = {
        [MEXP_RESISTOR] = {[CURRENT] = RES_CURRENT, [POWER] = RES_POWER},
        [MEXP_CAPACITOR] = {[CURRENT] = CAP_CURRENT, [POWER] = CAP_POWER},
        [MEXP_INDUCTOR] = {[CURRENT] = IND_CURRENT, [VOLTAGE] = IND_VOLT, [POWER] = IND_POWER, [FLUX] = IND_FLUX},
        [MEXP_VOLTAGE_SOURCE] = {[CURRENT] = VSRC_CURRENT, [POWER] = VSRC_POWER},
        [MEXP_CURRENT_SOURCE] = {[CURRENT] = ISRC_CURRENT, [VOLTAGE] = ISRC_VOLTS, [POWER] = ISRC_POWER},
        [MEXP_VCVS] = {[CURRENT] = VCVS_CURRENT, [VOLTAGE] = VCVS_VOLTS, [POWER] = VCVS_POWER},
        [MEXP_VCCS] = {[CURRENT] = VCCS_CURRENT, [VOLTAGE] = VCCS_VOLTS, [POWER] = VCCS_POWER},
        [MEXP_CCCS] = {[CURRENT] = CCCS_CURRENT, [VOLTAGE] = CCCS_VOLTS, [POWER] = CCCS_POWER},
        [MEXP_CCVS] = {[CURRENT] = CCVS_CURRENT, [VOLTAGE] = CCVS_VOLTS, [POWER] = CCVS_POWER}};
    const int kind = element_kind(instance);
    for (Quantity quantity = CURRENT; kind != NOT_LINEAR && quantity <= FLUX; ++quantity) {
        if (parameters[kind][quantity] == parameter && parameter != 0) {
            return quantity;
        }
    }
    return kind == NOT_LINEAR ? quantity_of_device(instance, parameter) : FIXED_PARAMETER;
}

static void add_probe(Probes* probes, int kind, int index, double weight) {
    if (probes->count == probes->capacity) {
        probes->capacity = 2 * probes->capacity + 16;
        probes->list = TREALLOC(mexp_probe, probes->list, probes->capacity);
        probes->weights = TREALLOC(double, probes->weights, probes->capacity);
    }
    probes->weights[probes->count] = weight;
    probes->list[probes->count++] = (mexp_probe){kind, index};
}

static void mark_checked_nodes(const CKTcircuit* ckt, char* wanted) {
    for (int kind = MEXP_RESISTOR; kind <= MEXP_CAPACITOR; ++kind) {
        FOR_EACH_INSTANCE(instance, ckt, device_type(kind)) {
            if (has_voltage_limit(instance, kind)) {
                wanted[GENnode(instance)[0]] = wanted[GENnode(instance)[1]] = 1;
            }
        }
    }
}

static void probe_unknowns(Probes* probes, const CKTcircuit* ckt, Problem* problem, const runDesc* plot,
                           int with_all_nodes) {
    const int unknown_count = problem->netlist.unknown_count;
    char* wanted = TMALLOC(char, unknown_count + 1);
    for (int i = 0; i < plot->numData; ++i) {
        const dataDesc* vector = &plot->data[i];
        if (vector->regular && vector->outIndex >= 0 && vector->outIndex < unknown_count) {
            wanted[vector->outIndex + 1] = 1;
        }
    }
    for (const CKTnode* node = ckt->CKTnodes->next; node && with_all_nodes; node = node->next) {
        wanted[node->number] = (char)(wanted[node->number] || node->type == SP_VOLTAGE);
    }
    if (ckt->CKTsoaCheck) {
        mark_checked_nodes(ckt, wanted);
    }
    const Needs needs = observe_unknowns(probes->observers, wanted, problem->is_for_blocks ? NULL : &problem->netlist);
    for (int number = 1; number <= unknown_count; ++number) {
        if (wanted[number]) {
            add_probe(probes, MEXP_PROBE_UNKNOWN, number, 1);
        }
    }
    probes->unknown_count = probes->count;
    tfree(wanted);
    for (size_t i = 0; i < needs.probe_count; ++i) {
        add_probe(probes, needs.probes[i].kind, needs.probes[i].index, 1);
    }
    problem->analysis.terms = needs.terms;
    problem->analysis.term_count = needs.term_count;
    problem->analysis.derived_count = probes->observed_count = needs.derived_count;
    probes->trial = needs.derived_count && needs.reads_unknowns ? TMALLOC(double, unknown_count + 1) : NULL;
}

static int parameter_number(const GENinstance* instance, const char* name) {
    const IFdevice* device = &DEVices[instance->GENmodPtr->GENmodType]->DEVpublic;
    for (int i = 0; i < *device->numInstanceParms; ++i) {
        if ((device->instanceParms[i].dataType & IF_ASK) && eq(device->instanceParms[i].keyword, name)) {
            return device->instanceParms[i].id;
        }
    }
    return 0;
}

static int by_instance(const void* left, const void* right) {
    const uintptr_t first = (uintptr_t)((const Reading*)left)->instance;
    const uintptr_t second = (uintptr_t)((const Reading*)right)->instance;
    return (first > second) - (first < second);
}

/* The readings of one instance are neighbours. Returns the first, or the end of the list. */
static size_t first_reading(const Probes* probes, GENinstance* instance) {
    const Reading key = {.instance = instance};
    const Reading* found =
        probes->reading_count ? bsearch(&key, probes->readings, probes->reading_count, sizeof key, by_instance) : NULL;
    while (found && found > probes->readings && found[-1].instance == instance) {
        --found;
    }
    return found ? (size_t)(found - probes->readings) : probes->reading_count;
}

static void list_readings(Probes* probes, CKTcircuit* ckt, const Rewriting* rewriting, const runDesc* plot) {
    probes->readings = TMALLOC(Reading, plot->numData);
    for (int i = 0; i < plot->numData; ++i) {
        const dataDesc* vector = &plot->data[i];
        GENinstance* instance = vector->regular ? NULL : CKTfndDev(ckt, vector->specName);
        const int parameter = instance ? parameter_number(instance, vector->specParamName) : 0;
        const Quantity quantity = instance ? quantity_of(instance, parameter) : FIXED_PARAMETER;
        if (quantity != FIXED_PARAMETER) {
            const int observed =
                is_rewritten(rewriting, instance) ? observe_reading(probes->observers, instance, quantity) : -1;
            probes->readings[probes->reading_count++] =
                (Reading){.instance = instance, .parameter = parameter, .observed = observed};
        }
    }
    qsort(probes->readings, probes->reading_count, sizeof(Reading), by_instance);
}

static void probe_flux(Probes* probes, const Netlist* netlist, const mexp_element* inductor) {
    add_probe(probes, MEXP_PROBE_UNKNOWN, inductor->branch, inductor->value);
    const mexp_element* end = netlist->elements + netlist->element_count;
    /* Elements are in the order of their kinds, with the couplings next after the inductors. */
    for (const mexp_element* other = inductor; other < end && other->kind <= MEXP_COUPLING; ++other) {
        if (other->kind == MEXP_COUPLING && other->control_pos == inductor->branch) {
            add_probe(probes, MEXP_PROBE_UNKNOWN, other->control_neg, other->value);
        }
        if (other->kind == MEXP_COUPLING && other->control_neg == inductor->branch) {
            add_probe(probes, MEXP_PROBE_UNKNOWN, other->control_pos, other->value);
        }
    }
}

static void probe_reading(Probes* probes, const Netlist* netlist, int index, Reading* reading) {
    const Quantity quantity = quantity_of(reading->instance, reading->parameter);
    reading->first = probes->count;
    if (quantity == FLUX) {
        probe_flux(probes, netlist, &netlist->elements[index]);
    } else if (quantity != CURRENT && netlist->elements[index].kind == MEXP_CURRENT_SOURCE) {
        /* ngspice takes a current source's voltage from its second node to its first, and its power from its DC
         * value, whatever its waveform. */
        const double weight = quantity == POWER ? ((ISRCinstance*)reading->instance)->ISRCdcValue : -1;
        add_probe(probes, MEXP_PROBE_ELEMENT_VOLTAGE, index, weight);
    } else {
        if (quantity != VOLTAGE) {
            add_probe(probes, MEXP_PROBE_ELEMENT_CURRENT, index, 1);
        }
        if (quantity != CURRENT) {
            add_probe(probes, MEXP_PROBE_ELEMENT_VOLTAGE, index, 1);
        }
        reading->is_product = quantity == POWER;
    }
    reading->count = probes->count - reading->first;
}

Probes choose_probes(CKTcircuit* ckt, Problem* problem, const runDesc* plot, int with_all_nodes) {
    const Netlist* netlist = &problem->netlist;
    Probes probes = {.observers = open_observers(problem->rewriting)};
    list_readings(&probes, ckt, problem->rewriting, plot);
    probe_unknowns(&probes, ckt, problem, plot, with_all_nodes);
    for (size_t index = 0; probes.reading_count && index < netlist->element_count; ++index) {
        GENinstance* instance = netlist->instances[index];
        for (size_t i = first_reading(&probes, instance);
             i < probes.reading_count && probes.readings[i].instance == instance; ++i) {
            if (probes.readings[i].observed < 0) {
                probe_reading(&probes, netlist, (int)index, &probes.readings[i]);
                problem->analysis.derived_count += (size_t)probes.readings[i].is_product;
            }
        }
    }
    probes.latest = TMALLOC(double, probes.count);
    return probes;
}

/* From a current and a voltage. An RF port's is taken at its terminals, beyond its impedance. */
static double power_of(const Reading* reading, const double* factors) {
    return factors[0] * (factors[1] + port_resistance(reading->instance) * factors[0]);
}

char* update_derived(const Probes* probes, CKTcircuit* ckt) {
    const GENinstance* undefined =
        probes->observers
            ? update_observers(probes->observers, probes->latest + probes->unknown_count, ckt->CKTrhsOld, ckt->CKTtime)
            : NULL;
    return undefined ? tprintf("%s has no finite value at t = %g s", name_in_deck(ckt, undefined), ckt->CKTtime) : NULL;
}

void estimate_derived(const Probes* probes, double time, const double* values, const double* errors, double* derived,
                      double* doubts) {
    for (size_t i = 0; probes->trial && i < probes->unknown_count; ++i) {
        probes->trial[probes->list[i].index] = values[i];
    }
    if (probes->observed_count) {
        estimate_observers(probes->observers, values + probes->unknown_count, errors + probes->unknown_count,
                           probes->trial, time, derived, doubts);
    }
    size_t next = probes->observed_count;
    for (const Reading* reading = probes->readings; reading < probes->readings + probes->reading_count; ++reading) {
        if (reading->is_product) {
            const double* factors = values + reading->first;
            const double* allowed = errors + reading->first;
            derived[next] = power_of(reading, factors);
            doubts[next++] = fabs(factors[0]) * allowed[1] + fabs(factors[1]) * allowed[0];
        }
    }
}

int read_saved(const Probes* probes, GENinstance* instance, int parameter, double* value) {
    for (size_t i = first_reading(probes, instance);
         i < probes->reading_count && probes->readings[i].instance == instance; ++i) {
        const Reading* reading = &probes->readings[i];
        if (reading->parameter != parameter) {
            continue;
        }
        if (reading->observed >= 0) {
            *value = observed_value(probes->observers, reading->observed);
            return 1;
        }
        const double* latest = probes->latest + reading->first;
        if (reading->is_product) {
            *value = power_of(reading, latest);
            return 1;
        }
        *value = 0;
        for (size_t term = 0; term < reading->count; ++term) {
            *value += probes->weights[reading->first + term] * latest[term];
        }
        return 1;
    }
    return 0;
}

void free_probes(Probes* probes) {
    tfree(probes->list);
    tfree(probes->weights);
    tfree(probes->latest);
    tfree(probes->trial);
    tfree(probes->readings);
    free_observers(&probes->observers);
}
