/* Finds the plugin, the code models and the start-up scripts, relative to the file that this code is in. */
#include "base/base.h"

#include <dlfcn.h>

const mexp_plugin* plugin;
const mexp_splitter* splitter;

/* The folder that holds bin/, lib/ and share/. */
static const char* root(void) {
    static char* folder;
    if (folder) {
        return folder;
    }
#ifdef SHARED_MODULE
    const int depth = strchr(this_release.folder, '/') ? 4 : 3; /* lib/FOLDER/libngspice.so */
    Dl_info self;
    folder = dladdr(&plugin, &self) ? realpath(self.dli_fname, NULL) : NULL;
#else
    const int depth = 2; /* bin/ngspice-mexp */
    folder = realpath("/proc/self/exe", NULL);
#endif
    if (!folder) {
        return MEXP_INSTALL_PREFIX;
    }
    for (int level = 0; level < depth; ++level) {
        char* slash = strrchr(folder, '/');
        if (slash) {
            *slash = '\0';
        }
    }
    return folder;
}

/* Returns what is wrong with the library, or sets `plugin`. */
static char* adopt(void* library, const char* path) {
    mexp_entry_function entry = NULL;
    *(void**)&entry = dlsym(library, MEXP_ENTRY_NAME);
    const mexp_plugin* offered = entry ? entry() : NULL;
    if (!offered) {
        return tprintf("%s is not an mexp plugin", path);
    }
    if (offered->interface_version != MEXP_INTERFACE_VERSION) {
        return tprintf("the plugin %s has interface version %u, and this ngspice needs version %d", path,
                       offered->interface_version, MEXP_INTERFACE_VERSION);
    }
    if (offered->size < offsetof(mexp_plugin, splitter)) {
        return tprintf("the plugin %s is older than this ngspice", path);
    }
    plugin = offered;
    splitter = HAS_MEMBER(offered, mexp_plugin, splitter) ? offered->splitter : NULL;
    return NULL;
}

/* A build without MPI has no such file, and runs alone under any launcher. The shared library always does. */
static void join_if_launched(void) {
#ifndef SHARED_MODULE
    char* path = tprintf("%s/lib/ngspice-mexp/mexp-mpi.so", root());
    if (is_launched_as_rank() && access(path, F_OK) == 0) {
        void* library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
        char* fault = library ? adopt(library, path) : tprintf("cannot load the plugin: %s", dlerror());
        fault = fault ? fault : join_ranks(library);
        if (fault) {
            fprintf(stderr, "Error: mexp: %s\n", fault);
            exit(EXIT_FAILURE);
        }
    }
    tfree(path);
#endif
}

void mexp_find_scripts(void) {
    join_if_launched();
    /* Our spinit reads this variable, and removes it. */
    cp_vset("install_root", CP_STRING, root());
    if (getenv("SPICE_LIB_DIR") || getenv("SPICE_SCRIPTS")) {
        return;
    }
    /* ngspice copies the path into a fixed buffer, with the input folder and some words of its own. */
    const size_t room = BSIZE_SP - 64;
    tfree(Lib_Path);
    Lib_Path = tprintf("%s/share/%s/scripts", root(), this_release.folder);
    if (strlen(Lib_Path) + (Inp_Path ? strlen(Inp_Path) : 0) > room) {
        fprintf(stderr, "Warning: mexp: the path %s is too long for ngspice; no code models are loaded\n", Lib_Path);
        tfree(Lib_Path);
    }
}

void mexp_print_version(void) {
    printf("** ngspice-mexp %s: ngspice with .options method=mexp\n", MEXP_VERSION);
}

char* load_plugin(void) {
    if (plugin) {
        return NULL;
    }
    char* path = tprintf("%s/lib/ngspice-mexp/mexp.so", root());
    void* library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    char* fault = library ? adopt(library, path) : tprintf("cannot load the plugin: %s", dlerror());
    if (library && fault) {
        dlclose(library);
    }
    tfree(path);
    return fault;
}
