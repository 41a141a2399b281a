/* Hash tables in place of ngspice's searches that take time in proportion to the deck, once per name.
 * They serve every method, and find what the search would have found. */
#include "base/base.h"

#include "ngspice/hash.h"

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

/* The saves by name, of the list from `first` up to `last`. ngspice adds at either end, and says when it frees one. */
static struct {
    NGHASHPTR table;
    struct dbcomm *first, *last;
} saves_index;

void mexp_forget_saves(void) {
    if (saves_index.table) {
        nghash_free(saves_index.table, NULL, NULL);
    }
    memset(&saves_index, 0, sizeof saves_index);
}

/* Returns the list's last entry. */
struct dbcomm* mexp_index_saves(struct dbcomm* entries) {
    if (!saves_index.table || entries != saves_index.first) {
        mexp_forget_saves();
        saves_index.table = nghash_init(NGHASH_MIN_SIZE);
        saves_index.first = entries;
    }
    for (struct dbcomm* entry = saves_index.last ? saves_index.last->db_next : entries; entry; entry = entry->db_next) {
        if (entry->db_type == DB_SAVE) {
            nghash_insert(saves_index.table, entry->db_nodename1, entry);
        }
        saves_index.last = entry;
    }
    return saves_index.last;
}

struct dbcomm* mexp_find_save(struct dbcomm* entries, char* name) {
    mexp_index_saves(entries);
    return nghash_find(saves_index.table, name);
}
