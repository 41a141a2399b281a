#include "linear/wiring.hpp"

#include <algorithm>
#include <string_view>

extern "C" {
#include "csw/cswdefs.h"
}

namespace linear {
namespace {

bool carriesCurrent(const Mif_Port_Data_t& port) {
    return port.type == MIF_CURRENT || port.type == MIF_DIFF_CURRENT;
}

void addCodeModel(std::vector<Output>& outputs, GENinstance* instance) {
    const auto* model = reinterpret_cast<const MIFinstance*>(instance);
    std::vector<int> inputs;
    for (int k = 0; k < model->num_conn; ++k) {
        const Mif_Conn_Data_t& connection = *model->conn[k];
        for (int index = 0; connection.is_null == 0 && index < connection.size; ++index) {
            const Mif_Port_Data_t& port = *connection.port[index];
            const Mif_Smp_Ptr_t& numbers = port.smp_data;
            if (connection.is_output != 0) {
                const int branch = carriesCurrent(port) ? 0 : numbers.branch;
                outputs.push_back({instance, numbers.pos_node, numbers.neg_node, branch, -1, index, inputs});
                continue;
            }
            std::ranges::copy(sensedBy(port), std::back_inserter(inputs));
            if (carriesCurrent(port)) {
                outputs.push_back({instance, numbers.pos_node, numbers.neg_node, numbers.ibranch, -1, -1});
            }
        }
    }
}

Output outputOf(const ASRCinstance* source, GENinstance* instance) {
    const int branch = source->ASRCtype == ASRC_VOLTAGE ? source->ASRCbranch : 0;
    return {instance,
            source->ASRCposNode,
            source->ASRCnegNode,
            branch,
            -1,
            0,
            {source->ASRCvars, source->ASRCvars + source->ASRCtree->numVars}};
}

}  // namespace

Family familyOf(int type) {
    static constexpr std::array codeModels{"spice2poly", "filesource", "gain", "summer", "mult",
                                           "pwl",        "s_xfer",     "int",  "d_dt"};
    if (DEVices[type] == nullptr) {
        return Family::other;
    }
    const IFdevice& device = DEVices[type]->DEVpublic;
    const std::string_view name = device.name;
    if (device.cm_func != nullptr) {
        return std::ranges::find(codeModels, name) != codeModels.end() ? Family::codeModel : Family::other;
    }
    return name == "ASRC" ? Family::formula : name == "Switch" || name == "CSwitch" ? Family::switches : Family::other;
}

std::array<int, 2> sensedBy(const Mif_Port_Data_t& port) {
    const bool isCurrent = carriesCurrent(port) || port.type == MIF_VSOURCE_CURRENT;
    return isCurrent ? std::array{port.smp_data.ibranch, 0}
                     : std::array{port.smp_data.pos_node, port.smp_data.neg_node};
}

std::array<int, 2> controlOf(GENinstance* instance) {
    if (eq(device_of(instance)->name, "CSwitch")) {
        return {reinterpret_cast<const CSWinstance*>(instance)->CSWcontBranch, 0};
    }
    return {GENnode(instance)[2], GENnode(instance)[3]};
}

Wiring::Wiring(const CKTcircuit* ckt, const Netlist& netlist, const Brief& brief)
    : connections(netlist.unknown_count + 1) {
    const auto attach = [&](int pos, int neg, Connections::End end) {
        for (const int node : {pos, neg}) {
            connections[node].ends[std::min(connections[node].endCount++, 1)] = end;
        }
    };
    const auto pin = [&](int pos, int neg) { connections[pos].isPinned = connections[neg].isPinned = true; };
    for (int index = 0; index < static_cast<int>(netlist.element_count); ++index) {
        const mexp_element& one = netlist.elements[index];
        GENinstance* instance = netlist.instances[index];
        if (one.kind == MEXP_COUPLING) {
            pin(one.control_pos, one.control_neg);
        } else if (isShunt(one)) {
            Connections& here = connections[one.pos + one.neg];
            ++here.shuntCount;
            here.shunt += one.value;
            // Those of `rshunt` cannot be given back to ngspice one by one.
            here.isPinned = here.isPinned || (instance == nullptr && brief.purpose == FOR_BLOCKS);
        } else if (one.kind == MEXP_VOLTAGE_SOURCE || one.kind >= MEXP_VCVS) {
            outputs.push_back({instance, one.pos, one.neg, one.branch, index, 0, {one.control_pos, one.control_neg}});
        } else {
            attach(one.pos, one.neg, {index});
        }
    }
    for (int type = 0; type < DEVmaxnum; ++type) {
        const Family family = ckt->CKThead[type] != nullptr ? familyOf(type) : Family::other;
        if (family == Family::other) {
            continue;
        }
        FOR_EACH_INSTANCE(instance, ckt, type) {
            if (family == Family::formula) {
                outputs.push_back(outputOf(reinterpret_cast<const ASRCinstance*>(instance), instance));
            } else if (family == Family::codeModel) {
                addCodeModel(outputs, instance);
            } else {
                switches.push_back(instance);
                pin(GENnode(instance)[0], GENnode(instance)[1]);
                pin(controlOf(instance)[0], controlOf(instance)[1]);
            }
        }
    }
    for (int index = 0; index < static_cast<int>(outputs.size()); ++index) {
        attach(outputs[index].pos, outputs[index].neg, {outputs[index].element, index});
        connections[outputs[index].branch].owner = index;
        for (const int number : outputs[index].inputs) {
            ++connections[number].readerCount;
            connections[number].reader = index;
        }
    }
    for (const CKTnode* node = ckt->CKTnodes; node != nullptr; node = node->next) {
        Connections& here = connections[node->number];
        // A voltage source overrules `.ic`, but a current into a resistor does not.
        const bool isDriven = here.ends[0].output >= 0 && outputs[here.ends[0].output].branch != 0;
        here.isPinned = here.isPinned || node->number == 0 || (node->icGiven != 0 && !isDriven) ||
                        (brief.pinned != nullptr && brief.pinned[node->number] != 0);
    }
}

}  // namespace linear
