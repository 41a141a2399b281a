/* Decides whether a circuit is linear and time-invariant, and names the first thing in the deck that is not. */
#include "translate/translate.h"

#include "ngspice/stringskip.h"
#include "vsrc/vsrcdefs.h"

/* Set once a client of the shared library has asked to control the time steps. */
int mexp_client_sets_steps;

int is_linear_type(int type) {
    for (int kind = 0; kind < ELEMENT_KINDS; ++kind) {
        if (device_type(kind) == type) {
            return 1;
        }
    }
    return 0;
}

static GENinstance* any_instance(const CKTcircuit* ckt, int type) {
    FOR_EACH_INSTANCE(instance, ckt, type) {
        return instance;
    }
    return NULL;
}

int has_only_linear_devices(const CKTcircuit* ckt) {
    for (int type = 0; type < DEVmaxnum; ++type) {
        if (any_instance(ckt, type) && !is_linear_type(type)) {
            return 0;
        }
    }
    return 1;
}

int may_be_linear(const CKTcircuit* ckt) {
    for (int type = 0; type < DEVmaxnum; ++type) {
        if (any_instance(ckt, type) && !is_linear_type(type) && !may_be_rewritten(type)) {
            return 0;
        }
    }
    return 1;
}

static size_t count_other_types(const CKTcircuit* ckt, int may_join) {
    size_t count = 0;
    for (int type = 0; type < DEVmaxnum; ++type) {
        if (ckt->CKThead[type] && !is_linear_type(type) && may_join_block(type) == may_join) {
            FOR_EACH_INSTANCE(instance, ckt, type) {
                ++count;
            }
        }
    }
    return count;
}

size_t count_devices(const CKTcircuit* ckt) {
    return count_other_types(ckt, 0);
}

/* The plugin's own test is stricter. This one spares the decks that are far from it a second set-up. */
int may_have_blocks(const CKTcircuit* ckt) {
    const size_t least = 50;
    const size_t per_device = 2;
    size_t count = count_other_types(ckt, 1);
    for (int kind = MEXP_RESISTOR; kind <= MEXP_INDUCTOR; ++kind) {
        count += count_instances(ckt, kind);
    }
    return count >= least && count >= least + per_device * count_devices(ckt);
}

static const char steps_are_taken[] = "the calling program controls the time steps";

const char* split_obstacle(const CKTcircuit* ckt) {
    if (mexp_client_sets_steps || is_driven_by_socket()) {
        return steps_are_taken;
    }
    /* Its set-up makes a node each time, and so cannot be done twice. */
    FOR_EACH_INSTANCE(instance, ckt, device_type(MEXP_VOLTAGE_SOURCE)) {
        if (((VSRCinstance*)instance)->VSRCisPort) {
            return "a circuit with an RF port is not split";
        }
    }
    return ckt->CKTgshunt != 0 ? "gshunt would not reach the nodes in a block" : NULL;
}

static char* instance_obstacle(const CKTcircuit* ckt, const Rewriting* rewriting, const GENinstance* instance) {
    const int kind = element_kind(instance);
    const char* why = is_source_kind(kind) ? source_obstacle(instance) : rewriting_fault(rewriting, instance);
    if (why) {
        return tprintf("%s %s", name_in_deck(ckt, instance), why);
    }
    const char* device = device_of(instance)->name;
    /* ngspice has replaced a URC line by resistors and capacitors, or by diodes, which are found in their turn. */
    if (kind != NOT_LINEAR || may_be_rewritten(instance->GENmodPtr->GENmodType) || eq(device, "URC")) {
        return NULL;
    }
    return tprintf("%s (%s) is not an R, L, C, K, V, I, E, F, G or H element", name_in_deck(ckt, instance), device);
}

static char* any_obstacle(const CKTcircuit* ckt, const Rewriting* rewriting) {
    for (int type = 0; type < DEVmaxnum; ++type) {
        const GENinstance* first = any_instance(ckt, type);
        if (!first || (element_kind(first) != NOT_LINEAR && element_kind(first) <= MEXP_COUPLING)) {
            continue;
        }
        FOR_EACH_INSTANCE(instance, ckt, type) {
            char* obstacle = instance_obstacle(ckt, rewriting, instance);
            if (obstacle) {
                return obstacle;
            }
        }
    }
    return NULL;
}

/* ngspice keeps instances by type, so their order has to come from the expanded deck. */
static char* first_obstacle_in_deck(CKTcircuit* ckt, const Rewriting* rewriting) {
    const struct card* title = ft_curckt->ci_deck;
    for (const struct card* card = title ? title->nextcard : NULL; card; card = card->nextcard) {
        char* word = copy_substring(card->line, skip_non_ws(card->line));
        /* Instances are found by the address of their name in the symbol table. */
        char* name = word;
        INPretrieve(&name, ft_curckt->ci_symtab);
        const GENinstance* instance = CKTfndDev(ckt, name);
        tfree(word);
        char* obstacle = instance ? instance_obstacle(ckt, rewriting, instance) : NULL;
        if (obstacle) {
            return obstacle;
        }
    }
    return NULL;
}

/* ngspice applies gshunt only once it has needed gmin stepping, and then to the diagonal after pivoting. */
int gshunt_is_in_effect(const CKTcircuit* ckt) {
    return ckt->CKTgshunt != 0 && ckt->CKTdiagGmin != 0;
}

char* find_obstacle(CKTcircuit* ckt, const Rewriting* rewriting) {
    char* any = any_obstacle(ckt, rewriting);
    if (any) {
        char* first = first_obstacle_in_deck(ckt, rewriting);
        if (!first) {
            return any;
        }
        tfree(any);
        return first;
    }
    if (mexp_client_sets_steps || is_driven_by_socket()) {
        return copy(steps_are_taken);
    }
    return gshunt_is_in_effect(ckt) ? copy("gshunt is in effect") : NULL;
}
