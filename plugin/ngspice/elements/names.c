/* ngspice replaces an element with a formula by others, and names these after it: `e1 … value=` by be1 with the node
 * e1_int1, `r1 … r=` by br1, a `poly` by a$poly$e1, and `e1 … freq` by a_gen_1 and b_gen_1. In a subcircuit they read
 * b.x1.be1 and x1.e1_int1. */
#include "elements/elements.h"

#include "asrc/asrcdefs.h"
#include "ngspice/mifdefs.h"

/* Whether there is a node PATH NAME_int1, or with another digit. */
static int has_inner_node(const CKTcircuit* ckt, const char* path, int path_length, const char* name) {
    char* stem = tprintf("%.*s%s_int", path_length, path, name);
    const size_t length = strlen(stem);
    const CKTnode* node = ckt->CKTnodes;
    while (node && !(node->name && strncmp(node->name, stem, length) == 0 && isdigit_c(node->name[length]))) {
        node = node->next;
    }
    tfree(stem);
    return node != NULL;
}

static int was_resistor(const GENinstance* instance, const char* leaf) {
    return prefix("br", leaf) && eq(device_of(instance)->name, "ASRC") &&
           ((const ASRCinstance*)instance)->ASRCreciprocmGiven;
}

/* The name of the E or G that a frequency table was, or null. Only the output of its `xfer` still tells the letter. */
static char* frequency_table_of(const CKTcircuit* ckt, const char* path, int path_length, const char* leaf) {
    const int type = prefix("a_gen_", leaf) || prefix("b_gen_", leaf) ? CKTtypelook("xfer") : -1;
    if (type < 0) {
        return NULL;
    }
    char* wanted = tprintf("%s%.*sa%s", path_length ? "a." : "", path_length, path, leaf + 1);
    char* own = NULL;
    FOR_EACH_INSTANCE(table, ckt, type) {
        if (eq(table->GENname, wanted)) {
            const Mif_Port_Type_t output = ((const MIFinstance*)table)->conn[1]->port[0]->type;
            const int is_voltage = output == MIF_VOLTAGE || output == MIF_DIFF_VOLTAGE;
            own = tprintf("%c%s", is_voltage ? 'e' : 'g', leaf + strlen("a_gen_"));
            break;
        }
    }
    tfree(wanted);
    return own;
}

static char* find_name(const CKTcircuit* ckt, const GENinstance* instance) {
    static const char poly[] = "a$poly$";
    const char* whole = instance->GENname;
    const char* name = prefix(poly, whole) ? whole + strlen(poly) : whole;
    const char* dot = name[0] && name[1] == '.' ? strrchr(name, '.') : NULL;
    const char* leaf = dot ? dot + 1 : name;
    const char* path = dot ? name + 2 : name;
    const int path_length = (int)(leaf - path);
    char* table = frequency_table_of(ckt, path, path_length, leaf);
    const char* own = table;
    /* No prefix is longer than that of a LAPLACE's hundredth source. */
    enum { LONGEST_PREFIX = 5 };
    for (const char* rest = leaf + 1; !own && *leaf && *rest && rest <= leaf + LONGEST_PREFIX; ++rest) {
        own = was_resistor(instance, leaf) || has_inner_node(ckt, path, path_length, rest) ? rest : NULL;
    }
    char* found = own && dot ? tprintf("%c.%.*s%s", *own, path_length, path, own) : copy(own ? own : name);
    tfree(table);
    return found;
}

const char* name_in_deck(const CKTcircuit* ckt, const GENinstance* instance) {
    static char* latest;
    tfree(latest);
    return latest = find_name(ckt, instance);
}
