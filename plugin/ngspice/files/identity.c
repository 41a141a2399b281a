/* Which files an output must not replace, however their names are spelled. */
#include "files/files.h"

#include <limits.h>
#include <search.h>
#include <sys/stat.h>

#include "misc/util.h"
#include "ngspice/mifdefs.h"
#include "ngspice/mifparse.h"

/* As the kernel has it. */
enum { MOST_LINKS = 40 };

static char* resolved_in_folder(const char* path) {
    char* given = ngdirname(path);
    char folder[PATH_MAX];
    const char* slash = strrchr(path, '/');
    char* whole = realpath(given, folder) ? tprintf("%s/%s", eq(folder, "/") ? "" : folder, slash ? slash + 1 : path)
                                          : copy(path);
    tfree(given);
    return whole;
}

char* true_path(const char* path) {
    char* current = resolved_in_folder(path);
    char target[PATH_MAX];
    ssize_t length = 0;
    for (int links = 0; links < MOST_LINKS && (length = readlink(current, target, sizeof target - 1)) > 0; ++links) {
        target[length] = '\0';
        char* next =
            *target == '/' ? copy(target) : tprintf("%.*s/%s", (int)(strrchr(current, '/') - current), current, target);
        tfree(current);
        current = resolved_in_folder(next);
        tfree(next);
    }
    return current;
}

static int are_one_file(const struct stat* one, const struct stat* other) {
    return S_ISREG(one->st_mode) && one->st_dev == other->st_dev && one->st_ino == other->st_ino;
}

int is_same_file(const char* one, const char* other) {
    struct stat first;
    struct stat second;
    if (stat(one, &first) == 0) {
        return stat(other, &second) == 0 && are_one_file(&first, &second);
    }
    char* paths[] = {true_path(one), true_path(other)};
    const int is_same = eq(paths[0], paths[1]);
    tfree(paths[0]);
    tfree(paths[1]);
    return is_same;
}

/* They are kept by their paths, since a deleted file's number may go to a new one. */
typedef struct Used {
    struct Used* next;
    char* path;
    const char* role;
} Used;

static Used* used_list;
/* The same as a tree: a long sweep may write a raw file for each run. */
static void* used_tree;

static int by_path(const void* left, const void* right) {
    return strcmp(((const Used*)left)->path, ((const Used*)right)->path);
}

void note_use(FILE* stream, const char* role) {
    char* link = tprintf("/proc/self/fd/%d", fileno(stream));
    char path[PATH_MAX];
    if (realpath(link, path) && !tfind(&(Used){.path = path}, &used_tree, by_path)) {
        Used* used = TMALLOC(Used, 1);
        *used = (Used){used_list, copy(path), role};
        used_list = used;
        tsearch(used, &used_tree, by_path);
    }
    tfree(link);
}

void mexp_note_input(void* stream) {
    if (stream) {
        note_use(stream, "a file that ngspice has read");
    }
}

static const Used* find_use(const char* path, const struct stat* status) {
    Used key = {.path = true_path(path)};
    Used* const* found = tfind(&key, &used_tree, by_path);
    tfree(key.path);
    for (const Used* used = used_list; !found && status->st_nlink > 1 && used; used = used->next) {
        if (is_same_file(path, used->path)) {
            return used;
        }
    }
    return found ? *found : NULL;
}

/* Code models look beside the deck, in $NGSPICE_INPUT_DIR, and here. */
static int may_be_found_as(const char* path, const char* name) {
    const char* const folders[] = {Infile_Path, getenv("NGSPICE_INPUT_DIR")};
    int is_same = is_same_file(path, name);
    for (size_t i = 0; i < NUMELEMS(folders) && !is_same; ++i) {
        char* there = folders[i] && *name != '/' ? tprintf("%s/%s", folders[i], name) : NULL;
        is_same = there && is_same_file(path, there);
        tfree(there);
    }
    return is_same;
}

/* They open their files themselves, and only once the run has begun. */
static const GENmodel* find_reading_model(const CKTcircuit* ckt, const char* path) {
    for (int type = 0; type < DEVmaxnum; ++type) {
        const IFdevice* device = ckt->CKThead[type] ? &DEVices[type]->DEVpublic : NULL;
        for (const GENmodel* model = ckt->CKThead[type]; model && device->cm_func; model = model->GENnextModel) {
            const MIFmodel* own = (const MIFmodel*)model;
            for (int i = 0; i < own->num_param; ++i) {
                const int is_text = device->param[i].type == MIF_STRING && own->param[i]->size > 0;
                const char* name = is_text ? own->param[i]->element[0].svalue : NULL;
                if (name && may_be_found_as(path, name)) {
                    return model;
                }
            }
        }
    }
    return NULL;
}

char* other_use(const CKTcircuit* ckt, const char* path) {
    if (ft_rawfile && is_same_file(path, ft_rawfile)) {
        return tprintf("the raw file, %s", ft_rawfile);
    }
    const GENmodel* model = find_reading_model(ckt, path);
    if (model) {
        return tprintf("the file of the model %s", model->GENmodName);
    }
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode)) {
        return NULL;
    }
    const Used* used = find_use(path, &status);
    if (used) {
        return tprintf("%s, %s", used->role, used->path);
    }
    for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; ++descriptor) {
        struct stat stream;
        if (fstat(descriptor, &stream) == 0 && are_one_file(&status, &stream)) {
            return copy(descriptor == STDIN_FILENO ? "ngspice's input" : "ngspice's log");
        }
    }
    return NULL;
}
