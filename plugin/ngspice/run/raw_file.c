/* ngspice takes a raw file that it cannot write for a pause, or does not notice, and reports success. Under mexp that
 * is an error. */
#include "run/run.h"

#include <errno.h>
#include <sys/stat.h>

#include "frontend/runcoms.h"

/* A file that is open for writing. `write` may come between the analyses of a run, so there can be two. */
typedef struct RawFile {
    struct RawFile* next;
    FILE* stream;
    char* name;
    int cause; /* an errno, once a write has failed */
    int is_reported;
} RawFile;

static RawFile* raw_files;

static RawFile** link_to_stream(const FILE* stream) {
    RawFile** link = &raw_files;
    while (*link && (*link)->stream != stream) {
        link = &(*link)->next;
    }
    return link;
}

static int is_under_mexp(void) {
    const Circuit* circuit = ft_curckt ? find_circuit(ft_curckt->ci_ckt) : NULL;
    return circuit && (circuit->method_is_mexp || circuit->run);
}

static char* describe_fault(const char* name, int cause) {
    return tprintf("cannot write the raw file %s: %s", name, strerror(cause));
}

static void announce_and_free(char* fault) {
    announce_error(fault, "");
    tfree(fault);
}

/* A stream remembers that a write has failed, but not why. One more byte tells, and the file is spoiled already. */
static int cause_of_failure(FILE* stream) {
    if (fflush(stream) != 0) {
        return errno;
    }
    if (!ferror(stream)) {
        return 0;
    }
    fwrite("\n", 1, 1, stream);
    return fflush(stream) != 0 ? errno : EIO;
}

void* mexp_open_raw(const char* name, const char* mode) {
    const int writes = *mode != 'r';
    const char* option = writes && is_under_mexp() ? option_naming(name) : NULL;
    if (option) {
        announce_and_free(tprintf("%s names the raw file, %s", option, name));
    }
    FILE* stream = option ? NULL : fopen(name, mode);
    if (!stream) {
        const int cause = option ? EBUSY : errno;
        if (!option && writes && is_under_mexp()) {
            announce_and_free(describe_fault(name, cause));
        }
        errno = cause;
        return NULL;
    }
    note_use(stream, "a raw file");
    if (writes) {
        RawFile* file = TMALLOC(RawFile, 1);
        *file = (RawFile){.next = raw_files, .stream = stream, .name = copy(name)};
        raw_files = file;
    }
    return stream;
}

void* mexp_open_table(const char* name, const char* mode) {
    const char* option = is_under_mexp() ? option_naming(name) : NULL;
    if (option) {
        announce_and_free(tprintf("%s names the file of wrdata, %s", option, name));
        errno = EBUSY;
        return NULL;
    }
    FILE* stream = fopen(name, mode);
    if (stream) {
        note_use(stream, "a file of wrdata");
    }
    return stream;
}

char* raw_file_fault(void) {
    if (!rawfileFp || !is_under_mexp()) {
        return NULL;
    }
    /* A server writes to its standard output, which it has not opened. */
    RawFile unlisted = {.stream = rawfileFp, .name = "on standard output"};
    RawFile* file = rawfileFp == stdout ? &unlisted : *link_to_stream(rawfileFp);
    if (!file || !(file->cause = file->cause ? file->cause : cause_of_failure(file->stream))) {
        return NULL;
    }
    file->is_reported = 1;
    return describe_fault(file->name, file->cause);
}

int mexp_close_raw(void* stream) {
    RawFile** link = link_to_stream(stream);
    RawFile* file = *link;
    const int is_checked = file && !file->is_reported && is_under_mexp();
    const int earlier = is_checked ? cause_of_failure(stream) : 0;
    const int result = fclose(stream);
    if (is_checked && (earlier || result != 0)) {
        announce_and_free(describe_fault(file->name, earlier ? earlier : errno));
    }
    if (file) {
        *link = file->next;
        tfree(file->name);
        tfree(file);
    }
    return result;
}

/* ngspice removes a raw file that has stayed empty, as a device always does. */
int mexp_remove_raw(const char* name) {
    struct stat status;
    return stat(name, &status) == 0 && S_ISREG(status.st_mode) ? unlink(name) : 0;
}
