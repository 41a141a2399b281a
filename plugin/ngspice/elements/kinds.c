/* ngspice's types of devices and analyses, which it knows only by name. */
#include "elements/elements.h"

#include "analysis/analysis.h"

int device_type(int kind) {
    static char* const names[ELEMENT_KINDS] = {[MEXP_RESISTOR] = "Resistor",
                                               [MEXP_CAPACITOR] = "Capacitor",
                                               [MEXP_INDUCTOR] = "Inductor",
                                               [MEXP_COUPLING] = "mutual",
                                               [MEXP_VOLTAGE_SOURCE] = "Vsource",
                                               [MEXP_CURRENT_SOURCE] = "Isource",
                                               [MEXP_VCVS] = "VCVS",
                                               [MEXP_VCCS] = "VCCS",
                                               [MEXP_CCCS] = "CCCS",
                                               [MEXP_CCVS] = "CCVS"};
    static int types[ELEMENT_KINDS];
    static int known;
    for (; known < ELEMENT_KINDS; ++known) {
        types[known] = CKTtypelook(names[known]);
    }
    return types[kind];
}

int element_kind(const GENinstance* instance) {
    for (int kind = 0; kind < ELEMENT_KINDS; ++kind) {
        if (device_type(kind) == instance->GENmodPtr->GENmodType) {
            return kind;
        }
    }
    return NOT_LINEAR;
}

int is_source_kind(int kind) {
    return kind == MEXP_VOLTAGE_SOURCE || kind == MEXP_CURRENT_SOURCE;
}

size_t count_instances(const CKTcircuit* ckt, int kind) {
    size_t count = 0;
    FOR_EACH_INSTANCE(instance, ckt, device_type(kind)) {
        ++count;
    }
    return count;
}

int is_transient(const JOB* job) {
    return eq(spice_analysis_get_name(job->JOBtype), "TRAN");
}
