/* ngspice replaces an element with a formula by others, and names these after it: `e1 … value=` by be1 with the node
 * e1_int1, `r1 … r=` by br1, a `poly` by a$poly$e1, and `e1 … freq` by a_gen_e1 and b_gen_e1. In a subcircuit they read
 * b.x1.be1 and x1.e1_int1. */
#include "elements/elements.h"

#include "asrc/asrcdefs.h"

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

/* Only the code model `xfer` comes with such names. */
static int was_frequency_table(const CKTcircuit* ckt, const char* leaf) {
    const int type = prefix("a_gen_", leaf) || prefix("b_gen_", leaf) ? CKTtypelook("xfer") : -1;
    return type >= 0 && ckt->CKThead[type];
}

static char* find_name(const CKTcircuit* ckt, const GENinstance* instance) {
    static const char poly[] = "a$poly$";
    const char* whole = instance->GENname;
    const char* name = prefix(poly, whole) ? whole + strlen(poly) : whole;
    const char* dot = name[0] && name[1] == '.' ? strrchr(name, '.') : NULL;
    const char* leaf = dot ? dot + 1 : name;
    const char* path = dot ? name + 2 : name;
    const int path_length = (int)(leaf - path);
    const char* own = was_frequency_table(ckt, leaf) ? leaf + strlen("a_gen_") : NULL;
    /* No prefix is longer than that of a LAPLACE's hundredth source. */
    enum { LONGEST_PREFIX = 5 };
    for (const char* rest = leaf + 1; !own && *leaf && *rest && rest <= leaf + LONGEST_PREFIX; ++rest) {
        own = was_resistor(instance, leaf) || has_inner_node(ckt, path, path_length, rest) ? rest : NULL;
    }
    if (own) {
        return dot ? tprintf("%c.%.*s%s", *own, path_length, path, own) : copy(own);
    }
    return copy(name);
}

const char* name_in_deck(const CKTcircuit* ckt, const GENinstance* instance) {
    static char* latest;
    tfree(latest);
    return latest = find_name(ckt, instance);
}
