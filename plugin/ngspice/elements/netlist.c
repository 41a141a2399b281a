/* Reads each instance as its load function does, after temperature and multipliers have been applied. */
#include "elements/elements.h"

#include <float.h>

#include "cap/capdefs.h"
#include "cccs/cccsdefs.h"
#include "ccvs/ccvsdefs.h"
#include "ind/inddefs.h"
#include "isrc/isrcdefs.h"
#include "ngspice/enh.h"
#include "res/resdefs.h"
#include "vccs/vccsdefs.h"
#include "vcvs/vcvsdefs.h"
#include "vsrc/vsrcdefs.h"

int has_voltage_limit(const GENinstance* instance, int kind) {
    const double no_limit = 1e99;
    return (kind == MEXP_RESISTOR && ((const RESinstance*)instance)->RESbv_max < no_limit) ||
           (kind == MEXP_CAPACITOR && ((const CAPinstance*)instance)->CAPbv_max < no_limit);
}

/* A conductance g between two nodes is summed with the others at each, so rounding adds a leak of up to ε g to ground.
 * No method can see that, and its own current is as uncertain. ngspice 46 makes 1e12 siemens of 0 ohms. */
void warn_of_shorts(const CKTcircuit* ckt) {
    const double harmless_leak = 1e-5; /* siemens; extracted grids have smaller leaks, beside milliohms */
    FOR_EACH_INSTANCE(instance, ckt, device_type(MEXP_RESISTOR)) {
        const RESinstance* resistor = (const RESinstance*)instance;
        const double leak = resistor->RESresGiven ? DBL_EPSILON / fabs(resistor->RESresist) : 0;
        if (leak > harmless_leak && resistor->RESposNode != 0 && resistor->RESnegNode != 0) {
            fprintf(stderr,
                    "Warning: mexp: %s has only %g ohms, so under any method rounding can leak %.0e A for each volt at "
                    "its nodes; write such a short as a source of 0 V\n",
                    instance->GENname, resistor->RESresist, leak);
            return;
        }
    }
}

static mexp_element read_element(int kind, GENinstance* instance) {
    mexp_element element = {.kind = kind, .waveform = -1};
    const int* nodes = GENnode(instance);
    if (kind != MEXP_COUPLING) {
        element.pos = nodes[0];
        element.neg = nodes[1];
    }
    if (kind == MEXP_VCVS || kind == MEXP_VCCS) {
        element.control_pos = nodes[2];
        element.control_neg = nodes[3];
    }
    switch (kind) {
        case MEXP_RESISTOR:
            element.value = ((RESinstance*)instance)->RESconduct;
            break;
        case MEXP_CAPACITOR: {
            const CAPinstance* capacitor = (CAPinstance*)instance;
            element.value = capacitor->CAPcapac * capacitor->CAPm;
            element.initial = capacitor->CAPinitCond;
            break;
        }
        case MEXP_INDUCTOR: {
            const INDinstance* inductor = (INDinstance*)instance;
            element.value = inductor->INDinduct / inductor->INDm;
            element.initial = inductor->INDinitCond;
            element.branch = inductor->INDbrEq;
            break;
        }
        case MEXP_COUPLING: {
            /* ngspice does not divide this by the inductors' multipliers. */
            const MUTinstance* coupling = (MUTinstance*)instance;
            element.value = coupling->MUTfactor;
            element.control_pos = coupling->MUTind1->INDbrEq;
            element.control_neg = coupling->MUTind2->INDbrEq;
            break;
        }
        case MEXP_VOLTAGE_SOURCE: {
            const VSRCinstance* source = (VSRCinstance*)instance;
            element.value = has_waveform(instance) ? 1 : source->VSRCdcValue;
            element.branch = source->VSRCbranch;
            element.pos = port_resistance(instance) != 0 ? source->VSRCresNode : element.pos;
            break;
        }
        case MEXP_CURRENT_SOURCE: {
            const ISRCinstance* source = (ISRCinstance*)instance;
            element.value = source->ISRCmValue * (has_waveform(instance) ? 1 : source->ISRCdcValue);
            break;
        }
        case MEXP_VCVS:
            element.value = ((VCVSinstance*)instance)->VCVScoeff;
            element.branch = ((VCVSinstance*)instance)->VCVSbranch;
            break;
        case MEXP_VCCS:
            element.value = ((VCCSinstance*)instance)->VCCScoeff;
            break;
        case MEXP_CCCS:
            element.value = ((CCCSinstance*)instance)->CCCScoeff;
            element.control_pos = ((CCCSinstance*)instance)->CCCScontBranch;
            break;
        default:
            element.value = ((CCVSinstance*)instance)->CCVScoeff;
            element.branch = ((CCVSinstance*)instance)->CCVSbranch;
            element.control_pos = ((CCVSinstance*)instance)->CCVScontBranch;
    }
    return element;
}

void append_element(Netlist* netlist, mexp_element element, GENinstance* instance) {
    const size_t count = netlist->element_count++;
    if (is_full(count)) {
        netlist->elements = TREALLOC(mexp_element, netlist->elements, 2 * count + 1);
        netlist->instances = TREALLOC(GENinstance*, netlist->instances, 2 * count + 1);
    }
    netlist->elements[count] = element;
    netlist->instances[count] = instance;
}

int32_t append_waveform(Netlist* netlist, mexp_waveform waveform) {
    const size_t count = netlist->waveform_count++;
    if (is_full(count)) {
        netlist->waveforms = TREALLOC(mexp_waveform, netlist->waveforms, 2 * count + 1);
    }
    netlist->waveforms[count] = waveform;
    return (int32_t)count;
}

static void append_port_resistors(Netlist* netlist, const CKTcircuit* ckt) {
    FOR_EACH_INSTANCE(instance, ckt, device_type(MEXP_VOLTAGE_SOURCE)) {
        const VSRCinstance* port = (const VSRCinstance*)instance;
        if (port_resistance(instance) != 0) {
            const mexp_element resistor = {.kind = MEXP_RESISTOR,
                                           .pos = port->VSRCposNode,
                                           .neg = port->VSRCresNode,
                                           .waveform = -1,
                                           .value = port->VSRCportY0};
            append_element(netlist, resistor, NULL);
        }
    }
}

Netlist extract_netlist(CKTcircuit* ckt) {
    Netlist netlist = {.unknown_count = ckt->CKTmaxEqNum - 1};
    for (int kind = 0; kind < ELEMENT_KINDS; ++kind) {
        FOR_EACH_INSTANCE(instance, ckt, device_type(kind)) {
            mexp_element element = read_element(kind, instance);
            if (is_source_kind(kind) && has_waveform(instance) && !source_obstacle(instance)) {
                element.waveform = append_waveform(&netlist, source_waveform(ckt, instance));
            }
            append_element(&netlist, element, instance);
        }
    }
    append_port_resistors(&netlist, ckt);
    if (ckt->enh->rshunt_data.enabled) {
        mexp_element shunt = {.kind = MEXP_RESISTOR, .waveform = -1, .value = ckt->enh->rshunt_data.gshunt};
        for (const CKTnode* node = ckt->CKTnodes; node; node = node->next) {
            if (node->type == SP_VOLTAGE && node->number != 0 && mexp_takes_shunts(node)) {
                shunt.pos = node->number;
                append_element(&netlist, shunt, NULL);
            }
        }
    }
    netlist.own_count = netlist.element_count;
    return netlist;
}
