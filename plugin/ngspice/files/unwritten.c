/* Warns of each file that an option names and that is not written, so that an old one does not pass for new. */
#include "files/files.h"

extern bool ft_batchmode;

typedef enum { EARLIER, WRITTEN, REFUSED } Turn;

/* What each file was last written or refused as, for the present circuit. */
static struct {
    char* path;
    Turn turn; /* EARLIER unless it was by the present task */
} written[OUTPUT_FILES];

/* A warning that is held back, as a later analysis may write the file after all. */
typedef struct HeldWarning {
    struct HeldWarning* next;
    OutputFile file;
    char* path;
    const char* cause;
} HeldWarning;

static HeldWarning* held_warnings;

static const char nothing_ran[] = "no analysis has run";

static void drop_warning(HeldWarning** link) {
    HeldWarning* warning = *link;
    *link = warning->next;
    tfree(warning->path);
    tfree(warning);
}

/* Those of this path, or with this cause. */
static void cancel_warnings(const char* path, const char* cause) {
    for (HeldWarning** link = &held_warnings; *link;) {
        if ((*link)->cause == cause || (path && eq((*link)->path, path))) {
            drop_warning(link);
        } else {
            link = &(*link)->next;
        }
    }
}

/* A pattern goes with its table, and needs a warning of its own only if there is an old one. */
static void print_warning(OutputFile file, const char* path, const char* cause) {
    const int exists = access(path, F_OK) == 0;
    fflush(stdout);
    if (exists || file != PATTERN_FILE) {
        fprintf(stderr, "Warning: mexp: %s%s%s is not written: %s%s\n", file_options[file],
                file == PATTERN_FILE ? "'s pattern " : "=", path, cause,
                exists ? "; the file of that name is not from this run" : "");
    }
}

static void print_held_warnings(void) {
    for (; held_warnings; drop_warning(&held_warnings)) {
        print_warning(held_warnings->file, held_warnings->path, held_warnings->cause);
    }
}

static void hold_warning(OutputFile file, const char* path, const char* cause) {
    HeldWarning** link = &held_warnings;
    while (*link) {
        link = &(*link)->next;
    }
    *link = TMALLOC(HeldWarning, 1);
    **link = (HeldWarning){NULL, file, copy(path), cause};
    before_exit(print_held_warnings);
}

static void note_turn(OutputFile file, const char* path, Turn turn) {
    tfree(written[file].path);
    written[file].path = copy(path);
    written[file].turn = turn;
    cancel_warnings(path, NULL);
}

void note_written(OutputFile file, const char* path) {
    note_turn(file, path, WRITTEN);
}

void refuse_output(OutputFile file, const char* path, const char* cause) {
    if (path) {
        note_turn(file, path, REFUSED);
        print_warning(file, path, cause);
    }
}

void begin_file_check(void) {
    cancel_warnings(NULL, nothing_ran);
    for (OutputFile file = 0; file < OUTPUT_FILES; ++file) {
        written[file].turn = EARLIER;
    }
}

void warn_of_unwritten(OutputFile first, OutputFile end, Omission omission, const char* cause) {
    const int waits = omission == PAUSED_WRITER || (omission != FAILED_WRITER && ft_batchmode);
    for (OutputFile file = first; file < end; ++file) {
        char* path = named_file(file);
        const int is_ours = path && written[file].path && eq(path, written[file].path);
        if (path && !(is_ours && (written[file].turn != EARLIER || omission == NO_WRITER))) {
            cancel_warnings(path, NULL);
            (waits ? hold_warning : print_warning)(file, path, cause);
        }
        tfree(path);
    }
    if (!ft_batchmode && omission != PAUSED_WRITER && end == OUTPUT_FILES) {
        print_held_warnings();
    }
}

void expect_files(void) {
    for (OutputFile file = 0; file < OUTPUT_FILES; ++file) {
        tfree(written[file].path);
    }
    begin_file_check();
    warn_of_unwritten(0, OUTPUT_FILES, PAUSED_WRITER, nothing_ran);
}

void warn_of_written(const char* text) {
    fflush(stdout);
    for (OutputFile file = 0; file < PATTERN_FILE; ++file) {
        if (written[file].turn == WRITTEN) {
            fprintf(stderr, "Warning: mexp: %s=%s %s\n", file_options[file], written[file].path, text);
        }
    }
}

const char* option_naming(const char* path) {
    const char* found = NULL;
    for (OutputFile file = 0; file < OUTPUT_FILES && !found; ++file) {
        char* named = named_file(file);
        found = named && is_same_file(named, path) ? file_options[file] : NULL;
        tfree(named);
    }
    return found;
}
