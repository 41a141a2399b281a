/* Finds the unknowns that ngspice's own devices use, and the linear elements that must stay with ngspice. */
#define spINSIDE_SPARSE
#include "translate/translate.h"

#include "asrc/asrcdefs.h"
#include "csw/cswdefs.h"
#include "maths/sparse/spconfig.h"
#include "ngspice/mifdefs.h"
#include "ngspice/spmatrix.h"
/* After the solver's configuration. */
#include "maths/sparse/spdefs.h"

/* A .nodeset may be what picks one of several operating points, so its node becomes a port. Where this share of all
 * nodes has one, they are a whole solution, and those of the outer nodes pick it as well. */
static const double whole_solution_share = 0.9;

static void keep(const CKTcircuit* ckt, uint8_t* kept, int number) {
    if (number > 0 && number < ckt->CKTmaxEqNum) {
        kept[number] = 1;
    }
}

static void keep_code_model(const CKTcircuit* ckt, uint8_t* kept, const MIFinstance* instance) {
    for (int i = 0; i < instance->num_conn; ++i) {
        const Mif_Conn_Data_t* connection = instance->conn[i];
        for (int k = 0; !connection->is_null && k < connection->size; ++k) {
            const Mif_Smp_Ptr_t* numbers = &connection->port[k]->smp_data;
            keep(ckt, kept, numbers->pos_node);
            keep(ckt, kept, numbers->neg_node);
            keep(ckt, kept, numbers->ibranch);
        }
    }
}

/* What a device only looks at need not be in the matrix. */
static void keep_device(const CKTcircuit* ckt, uint8_t* kept, GENinstance* instance) {
    const IFdevice* device = &DEVices[instance->GENmodPtr->GENmodType]->DEVpublic;
    if (device->cm_func) {
        keep_code_model(ckt, kept, (MIFinstance*)instance);
        return;
    }
    if (eq(device->name, "CSwitch")) {
        keep(ckt, kept, ((CSWinstance*)instance)->CSWcontBranch);
    }
    if (eq(device->name, "ASRC")) {
        const ASRCinstance* source = (ASRCinstance*)instance;
        keep(ckt, kept, source->ASRCbranch);
        for (int k = 0; k < source->ASRCtree->numVars; ++k) {
            keep(ckt, kept, source->ASRCvars[k]);
        }
    }
    /* A URC line is its elements. Coupled lines keep their nodes elsewhere, and have them all in the matrix. */
    const int has_terminals = device->terms && !eq(device->name, "URC") && !eq(device->name, "CplLines");
    for (int k = 0; has_terminals && k < *device->terms; ++k) {
        keep(ckt, kept, GENnode(instance)[k]);
    }
}

static void keep_nodesets(const CKTcircuit* ckt, uint8_t* kept) {
    double given = 0;
    double nodes = 0;
    for (const CKTnode* node = ckt->CKTnodes->next; node; node = node->next) {
        given += node->nsGiven;
        nodes += node->type == SP_VOLTAGE;
    }
    for (const CKTnode* node = ckt->CKTnodes; node && given < whole_solution_share * nodes; node = node->next) {
        keep(ckt, kept, node->nsGiven ? node->number : 0);
    }
}

static int must_stay(const CKTcircuit* ckt, const GENinstance* instance, int kind) {
    if (is_source_kind(kind)) {
        return source_obstacle(instance) != NULL;
    }
    return ckt->CKTsoaCheck && has_voltage_limit(instance, kind);
}

uint8_t* find_pinned(const CKTcircuit* ckt) {
    uint8_t* unknowns = TMALLOC(uint8_t, ckt->CKTmaxEqNum);
    const Sparse* matrix = sparse_of(ckt);
    for (int row = 1; row <= matrix->CurrentSize; ++row) {
        keep(ckt, unknowns, matrix->IntToExtRowMap[row]);
    }
    for (int type = 0; type < DEVmaxnum; ++type) {
        if (!is_linear_type(type) && !may_join_block(type)) {
            FOR_EACH_INSTANCE(instance, ckt, type) {
                keep_device(ckt, unknowns, instance);
            }
        }
    }
    keep_nodesets(ckt, unknowns);
    return unknowns;
}

mexp_boundary find_boundary(const CKTcircuit* ckt, const Problem* problem, const uint8_t* pinned) {
    const Netlist* netlist = &problem->netlist;
    uint8_t* unknowns = memcpy(TMALLOC(uint8_t, ckt->CKTmaxEqNum), pinned, (size_t)ckt->CKTmaxEqNum);
    const size_t devices = count_devices(ckt) + keep_for_rewriting(problem->rewriting, unknowns);
    uint8_t* elements = TMALLOC(uint8_t, netlist->element_count);
    for (size_t i = 0; i < netlist->own_count; ++i) {
        elements[i] =
            netlist->instances[i] && must_stay(ckt, netlist->instances[i], element_kind(netlist->instances[i]));
    }
    return (mexp_boundary){sizeof(mexp_boundary), unknowns, elements, devices, strict_option()};
}

void free_boundary(mexp_boundary* boundary) {
    tfree(boundary->kept_unknowns);
    tfree(boundary->kept_elements);
}
