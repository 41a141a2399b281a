/* Preloaded into ngspice by mexp-compare, so that a deck's .control block leaves the user's files alone.
 *
 * A file that is opened for writing gets a stand-in in the folder MEXP_GUARD, and is read from there from then on.
 * No other program is started, since nothing would hold it back. Both are noted in the file "log" of that folder,
 * whose presence also shows that the guard was loaded. This covers the calls that ngspice and its code models make
 * (a test checks the list); it is no defence against hostile code.
 */
#undef _FORTIFY_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#define NEXT(function) (__extension__(__typeof__(&(function))) dlsym(RTLD_NEXT, #function))

enum use { READ, REPLACE, UPDATE };

static const char* folder(void) {
    const char* path = getenv("MEXP_GUARD");
    if (!path) {
        abort();
    }
    return path;
}

static int open_directly(const char* path, int flags, mode_t mode) {
    return openat(AT_FDCWD, path, flags, mode);
}

static bool exists(const char* path) {
    return faccessat(AT_FDCWD, path, F_OK, 0) == 0;
}

static void note(const char* kind, const char* text) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/log", folder());
    const int log = open_directly(path, O_WRONLY | O_CREAT | O_APPEND, S_IRUSR | S_IWUSR);
    if (log >= 0) {
        dprintf(log, "%s %s\n", kind, text);
        close(log);
    }
}

/* One spelling for each file, whether or not it exists. */
static void resolve(const char* path, char resolved[PATH_MAX]) {
    if (realpath(path, resolved)) {
        return;
    }
    const char* slash = strrchr(path, '/');
    char parent[PATH_MAX];
    snprintf(parent, sizeof parent, "%.*s.", slash ? (int)(slash - path) + 1 : 0, path);
    if (realpath(parent, resolved)) {
        const size_t length = strlen(resolved);
        snprintf(resolved + length, PATH_MAX - length, "/%s", slash ? slash + 1 : path);
    } else {
        snprintf(resolved, PATH_MAX, "%s", path);
    }
}

/* FNV-1a */
static uint64_t hash(const char* text) {
    uint64_t value = 0xcbf29ce484222325U;
    for (; *text; text++) {
        value = (value ^ (unsigned char)*text) * 0x100000001b3U;
    }
    return value;
}

static void copy_file(const char* from, const char* to) {
    const int source = open_directly(from, O_RDONLY | O_NONBLOCK, 0);
    if (source < 0) {
        return;
    }
    const int target = open_directly(to, O_WRONLY | O_CREAT, S_IRUSR | S_IWUSR);
    if (target >= 0) {
        while (sendfile(target, source, NULL, INT_MAX) > 0) {
        }
        close(target);
    }
    close(source);
}

/* The path to use in place of `path`. It may be held in `stand_in`. */
static const char* divert(const char* path, enum use use, char stand_in[PATH_MAX]) {
    if (!path || !*path) {
        return path;
    }
    char resolved[PATH_MAX];
    resolve(path, resolved);
    const size_t length = strlen(folder());
    if (strncmp(resolved, folder(), length) == 0 && resolved[length] == '/') {
        return path;
    }
    snprintf(stand_in, PATH_MAX, "%s/%016" PRIx64, folder(), hash(resolved));
    if (exists(stand_in)) {
        return stand_in;
    }
    if (use == READ) {
        return path;
    }
    note("write", path);
    if (use == UPDATE) {
        copy_file(path, stand_in);
    }
    return stand_in;
}

static enum use use_of_mode(const char* mode) {
    if (mode[0] == 'w') {
        return REPLACE;
    }
    return mode[0] == 'a' || strchr(mode, '+') ? UPDATE : READ;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library's own names are reserved. */

FILE* fopen(const char* path, const char* mode) {
    char stand_in[PATH_MAX];
    return NEXT(fopen)(divert(path, use_of_mode(mode), stand_in), mode);
}

FILE* freopen(const char* path, const char* mode, FILE* stream) {
    char stand_in[PATH_MAX];
    return NEXT(freopen)(divert(path, use_of_mode(mode), stand_in), mode, stream);
}

int open(const char* path, int flags, ...) {
    enum use use = READ;
    if (flags & (O_WRONLY | O_RDWR | O_CREAT | O_TRUNC)) {
        use = flags & O_TRUNC ? REPLACE : UPDATE;
    }
    char stand_in[PATH_MAX];
    /* Only a stand-in is ever created, so the caller's mode does not matter. */
    return open_directly(divert(path, use, stand_in), flags, S_IRUSR | S_IWUSR);
}

int stat(const char* path, struct stat* status) {
    char stand_in[PATH_MAX];
    return fstatat(AT_FDCWD, divert(path, READ, stand_in), status, 0);
}

int access(const char* path, int mode) {
    char stand_in[PATH_MAX];
    return faccessat(AT_FDCWD, divert(path, READ, stand_in), mode, 0);
}

int unlink(const char* path) {
    char stand_in[PATH_MAX];
    if (divert(path, READ, stand_in) == stand_in) {
        unlinkat(AT_FDCWD, stand_in, 0);
    }
    return 0;
}

int remove(const char* path) {
    return unlink(path);
}

/* The stand-in of `from` becomes that of `to`. A file of the user's own is copied, and so keeps its name too. */
int rename(const char* from, const char* to) {
    char from_stand_in[PATH_MAX];
    char to_stand_in[PATH_MAX];
    if (!exists(divert(from, READ, from_stand_in))) {
        return -1;
    }
    return renameat(AT_FDCWD, divert(from, UPDATE, from_stand_in), AT_FDCWD, divert(to, REPLACE, to_stand_in));
}

int system(const char* command) {
    note("shell", command ? command : "");
    return 0;
}

FILE* popen(const char* command, const char* mode) {
    note("shell", command);
    return NEXT(fopen)("/dev/null", mode);
}

pid_t fork(void) {
    note("shell", "aspice or rspice");
    errno = EPERM;
    return -1;
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */

__attribute__((constructor)) static void announce(void) {
    note("loaded", "");
}
