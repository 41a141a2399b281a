/* Decides whether a circuit is linear and time-invariant, and names the first thing in the deck that is not. */
#include "translate/translate.h"

#include "ngspice/ipctiein.h"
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

size_t count_devices(const CKTcircuit* ckt) {
    size_t count = 0;
    for (int type = 0; type < DEVmaxnum; ++type) {
        if (!is_linear_type(type)) {
            FOR_EACH_INSTANCE(instance, ckt, type) {
                ++count;
            }
        }
    }
    return count;
}

/* The plugin's own test is stricter. This one spares the decks that are far from it a second set-up. */
int may_have_blocks(const CKTcircuit* ckt) {
    const size_t least = 50;
    const size_t per_device = 2;
    size_t count = 0;
    for (int kind = MEXP_RESISTOR; kind <= MEXP_INDUCTOR; ++kind) {
        count += count_instances(ckt, kind);
    }
    return count >= least && count >= least + per_device * count_devices(ckt);
}

static const char steps_are_taken[] = "the calling program controls the time steps";

const char* split_obstacle(const CKTcircuit* ckt) {
    if (mexp_client_sets_steps || g_ipc.enabled) {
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

static char* instance_obstacle(const GENinstance* instance) {
    const int kind = element_kind(instance);
    if (is_source_kind(kind)) {
        const char* why = source_obstacle(instance);
        return why ? tprintf("%s %s", instance->GENname, why) : NULL;
    }
    const char* device = DEVices[instance->GENmodPtr->GENmodType]->DEVpublic.name;
    /* ngspice has replaced a URC line by resistors and capacitors, or by diodes, which are found in their turn. */
    if (kind != NOT_LINEAR || eq(device, "URC")) {
        return NULL;
    }
    return tprintf("%s (%s) is not an R, L, C, K, V, I, E, F, G or H element", instance->GENname, device);
}

static char* any_obstacle(const CKTcircuit* ckt) {
    for (int type = 0; type < DEVmaxnum; ++type) {
        const int is_source = type == device_type(MEXP_VOLTAGE_SOURCE) || type == device_type(MEXP_CURRENT_SOURCE);
        if (is_linear_type(type) && !is_source) {
            continue;
        }
        FOR_EACH_INSTANCE(instance, ckt, type) {
            char* obstacle = instance_obstacle(instance);
            if (obstacle) {
                return obstacle;
            }
        }
    }
    return NULL;
}

/* ngspice keeps instances by type, so their order has to come from the expanded deck. */
static char* first_obstacle_in_deck(CKTcircuit* ckt) {
    const struct card* title = ft_curckt->ci_deck;
    for (const struct card* card = title ? title->nextcard : NULL; card; card = card->nextcard) {
        char* word = copy_substring(card->line, skip_non_ws(card->line));
        /* Instances are found by the address of their name in the symbol table. */
        char* name = word;
        INPretrieve(&name, ft_curckt->ci_symtab);
        const GENinstance* instance = CKTfndDev(ckt, name);
        tfree(word);
        char* obstacle = instance ? instance_obstacle(instance) : NULL;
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

char* find_obstacle(CKTcircuit* ckt) {
    char* any = any_obstacle(ckt);
    if (any) {
        char* first = first_obstacle_in_deck(ckt);
        if (!first) {
            return any;
        }
        tfree(any);
        return first;
    }
    if (mexp_client_sets_steps || g_ipc.enabled) {
        return copy(steps_are_taken);
    }
    return gshunt_is_in_effect(ckt) ? copy("gshunt is in effect") : NULL;
}
