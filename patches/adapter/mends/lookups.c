/* Hash tables in place of ngspice's searches that take time in proportion to the deck, once per name.
 * They serve every method, and find what the search would have found. */
#include "base/base.h"

#include "ngspice/hash.h"

/* Up to this many names in one `save`, a table costs more than it saves. */
enum { FEW_NAMES = 16 };

/* The branch of the source that controls an F or H element; 0 leaves the search to ngspice. */
int mexp_find_branch(CKTcircuit* ckt, char* name) {
    GENinstance* instance = CKTfndDev(ckt, name);
    if (!instance) {
        return 0;
    }
    /* The device's own function makes the branch if need be. It is shown a list that starts at the instance. */
    const SPICEdev* device = DEVices[instance->GENmodPtr->GENmodType];
    GENmodel shortcut = {.GENinstances = instance};
    return device->DEVfindBranch ? device->DEVfindBranch(ckt, &shortcut, name) : 0;
}

/* For each save, the first of the names that it could match; name_count if there is none.
 * ngspice compares names with a bracket by its own rule, so those are left to it. */
int* mexp_match_saves(const struct save_info* saves, int save_count, char** names, int name_count) {
    int* first = TMALLOC(int, save_count + 1);
    if (ft_ngdebug || !save_count) {
        return first;
    }
    NGHASHPTR table = nghash_init(save_count);
    for (int i = 0; i < save_count; ++i) {
        if (!strchr(saves[i].name, '(') && !nghash_find(table, saves[i].name)) {
            first[i] = name_count;
            nghash_insert(table, saves[i].name, &first[i]);
        }
    }
    for (int j = name_count - 1; j >= 0; --j) {
        int* match = nghash_find(table, names[j]);
        if (match) {
            *match = j;
        }
    }
    nghash_free(table, NULL, NULL);
    return first;
}

/* An index of the saves so far, for one `save` of many names; null for a short one. */
void* mexp_saves_open(const wordlist* words, const struct dbcomm* entries) {
    const int count = wl_length(words);
    if (count <= FEW_NAMES) {
        return NULL;
    }
    NGHASHPTR index = nghash_init(count);
    for (const struct dbcomm* entry = entries; entry; entry = entry->db_next) {
        mexp_saves_add(index, (struct dbcomm*)entry);
    }
    return index;
}

/* Where the search for a save of this name is to start. */
struct dbcomm* mexp_saves_find(void* index, struct dbcomm* entries, char* name) {
    return index ? nghash_find(index, name) : entries;
}

void mexp_saves_add(void* index, struct dbcomm* entry) {
    if (index && entry->db_type == DB_SAVE) {
        nghash_insert(index, entry->db_nodename1, entry);
    }
}

void mexp_saves_close(void* index) {
    if (index) {
        nghash_free(index, NULL, NULL);
    }
}
