/* Makes ngspice's lists, matrix and states those of the circuit without its blocks. The unknowns keep their numbers,
 * which the devices and the plot hold; each port's j is numbered after them. */
#include "blocks/blocks.h"

#include "ngspice/enh.h"

void mark_hidden(Run* run) {
    const CKTcircuit* ckt = run->ckt;
    Blocks* blocks = run->blocks;
    for (size_t i = 0; i < blocks->own_count; ++i) {
        if (run->instances[i]) {
            run->instances[i]->GENstate = blocks->layout->inner_elements[i] ? NO_STATE : 0;
        }
    }
    for (int type = 0; type < DEVmaxnum; ++type) {
        if (ckt->CKThead[type] && may_join_block(type)) {
            FOR_EACH_INSTANCE(instance, ckt, type) {
                if (is_full(blocks->device_count)) {
                    blocks->devices = TREALLOC(GENinstance*, blocks->devices, 2 * blocks->device_count + 1);
                }
                blocks->devices[blocks->device_count++] = instance;
            }
        }
    }
    blocks->hidden_unknowns = TMALLOC(uint8_t, ckt->CKTmaxEqNum);
    memcpy(blocks->hidden_unknowns, blocks->layout->inner_unknowns, (size_t)ckt->CKTmaxEqNum);
    hide_rewritten(run->rewriting, blocks->layout->inner_elements, blocks->hidden_unknowns);
}

/* They are in the order of their lists, so to put each in front, from the last on, rebuilds those. */
static void link_instances(GENinstance* const* instances, size_t count, int with_hidden) {
    for (size_t i = 0; i < count; ++i) {
        if (instances[i]) {
            instances[i]->GENmodPtr->GENinstances = NULL;
        }
    }
    for (size_t i = count; i-- > 0;) {
        GENinstance* instance = instances[i];
        if (instance && (with_hidden || !is_hidden(instance))) {
            instance->GENnextInstance = instance->GENmodPtr->GENinstances;
            instance->GENmodPtr->GENinstances = instance;
        }
    }
}

static void link_elements(const Run* run, int with_hidden) {
    link_instances(run->instances, run->blocks->own_count, with_hidden);
    link_instances(run->blocks->devices, run->blocks->device_count, with_hidden);
}

void hide_elements(const Run* run) {
    link_elements(run, 0);
}

void show_elements(const Run* run) {
    link_elements(run, 1);
}

/* So far they have their branches, but no entries. */
static int set_up_outer_formulas(CKTcircuit* ckt) {
    const int type = CKTtypelook("ASRC");
    FOR_EACH_INSTANCE(instance, ckt, type) {
        free_formula_entries(instance);
    }
    return DEVices[type]->DEVsetup(ckt->CKTmatrix, ckt->CKThead[type], ckt, &ckt->CKTnumStates);
}

static int set_up_outer_elements(const Run* run) {
    CKTcircuit* ckt = run->ckt;
    int error = set_up_outer_formulas(ckt);
    for (int kind = 0; !error && kind < ELEMENT_KINDS; ++kind) {
        const int type = device_type(kind);
        if (DEVices[type]->DEVsetup && ckt->CKThead[type]) {
            error = DEVices[type]->DEVsetup(ckt->CKTmatrix, ckt->CKThead[type], ckt, &ckt->CKTnumStates);
        }
    }
    for (int i = 0; i <= MAX(2, ckt->CKTmaxOrder) + 1; ++i) {
        tfree(ckt->CKTstates[i]);
        ckt->CKTstates[i] = TMALLOC(double, ckt->CKTnumStates);
    }
    return error;
}

/* Those of `rshunt` are the last of ngspice's own elements. */
static void set_up_outer_shunts(const Run* run, const Netlist* netlist) {
    Enh_Rshunt_t* shunts = &run->ckt->enh->rshunt_data;
    if (!shunts->enabled) {
        return;
    }
    tfree(shunts->diag);
    shunts->diag = TMALLOC(double*, netlist->unknown_count);
    shunts->num_nodes = 0;
    for (size_t i = 0; i < netlist->own_count; ++i) {
        if (!run->instances[i] && !run->blocks->layout->inner_elements[i]) {
            const int node = netlist->elements[i].pos;
            shunts->diag[shunts->num_nodes++] = SMPmakeElt(run->ckt->CKTmatrix, node, node);
        }
    }
}

static void list_outer_nodes(const Run* run, size_t port_count) {
    const CKTcircuit* ckt = run->ckt;
    Blocks* blocks = run->blocks;
    size_t count = port_count;
    for (const CKTnode* node = ckt->CKTnodes; node; node = node->next) {
        count += !blocks->hidden_unknowns[node->number];
    }
    blocks->outer_values = TMALLOC(double, count);
    CKTnode* next = blocks->outer_nodes = TMALLOC(CKTnode, count);
    for (const CKTnode* node = ckt->CKTnodes; node; node = node->next) {
        if (!blocks->hidden_unknowns[node->number]) {
            *next = *node;
            next++->ptr =
                node->icGiven || node->nsGiven ? SMPmakeElt(ckt->CKTmatrix, node->number, node->number) : NULL;
        }
    }
    for (size_t k = 0; k < port_count; ++k) {
        *next++ = (CKTnode){.name = "mexp#port", .type = SP_CURRENT, .number = ckt->CKTmaxEqNum + (int)k};
    }
    for (size_t i = 0; i < count; ++i) {
        blocks->outer_nodes[i].next = i + 1 < count ? &blocks->outer_nodes[i + 1] : NULL;
    }
}

/* In the order of mexp_load_blocks. Returns 0 without memory. */
static int make_entries(const Run* run, size_t count) {
    const mexp_layout* layout = run->blocks->layout;
    SMPmatrix* matrix = run->ckt->CKTmatrix;
    double** next = run->blocks->entries = TMALLOC(double*, count);
    int first = run->ckt->CKTmaxEqNum;
    for (const mexp_block* block = layout->blocks; block < layout->blocks + layout->block_count; ++block) {
        const int ports = (int)block->port_count;
        for (int k = 0; k < ports; ++k) {
            const int node = block->ports[k];
            *next++ = SMPmakeElt(matrix, node, node);
            *next++ = SMPmakeElt(matrix, node, first + k);
            *next++ = SMPmakeElt(matrix, first + k, node);
            for (int row = 0; row < ports; ++row) {
                *next++ = SMPmakeElt(matrix, first + row, first + k);
            }
        }
        first += ports;
    }
    while (next > run->blocks->entries) {
        if (!*--next) {
            return 0;
        }
    }
    return 1;
}

static void extend_vectors(CKTcircuit* ckt, size_t more) {
    double** const vectors[] = {&ckt->CKTrhs, &ckt->CKTrhsOld, &ckt->CKTrhsSpare};
    for (size_t i = 0; i < NUMELEMS(vectors); ++i) {
        *vectors[i] = TREALLOC(double, *vectors[i], (size_t)ckt->CKTmaxEqNum + more);
        memset(*vectors[i] + ckt->CKTmaxEqNum, 0, more * sizeof(double));
    }
}

int wire_blocks(Run* run, const Netlist* netlist) {
    const mexp_layout* layout = run->blocks->layout;
    size_t ports = 0;
    size_t entries = 0;
    for (size_t k = 0; k < layout->block_count; ++k) {
        ports += layout->blocks[k].port_count;
        entries += layout->blocks[k].port_count * (layout->blocks[k].port_count + 3);
    }
    const int error = set_up_outer_elements(run);
    set_up_outer_shunts(run, netlist);
    list_outer_nodes(run, ports);
    extend_vectors(run->ckt, ports);
    return make_entries(run, entries) ? error : E_NOMEM;
}
