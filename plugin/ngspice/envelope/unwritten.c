/* Warns of each file that an option names and that is not written, so that an old one does not pass for new. */
#include "envelope/envelope.h"

extern bool ft_batchmode;

static const char* const file_options[] = {nodes_option, resistors_option};

/* What each option's file was last written as, for the present circuit. */
static struct {
    char* path;
    int is_fresh; /* by the present task */
} written[NUMELEMS(file_options)];

/* A warning that is held back, as a later analysis may write the file after all. */
typedef struct HeldWarning {
    struct HeldWarning* next;
    const char* option;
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

static void print_warning(const char* option, const char* path, const char* cause) {
    fflush(stdout);
    fprintf(stderr, "Warning: mexp: %s=%s is not written: %s%s\n", option, path, cause,
            access(path, F_OK) == 0 ? "; the file of that name is not from this run" : "");
}

static void print_held_warnings(void) {
    for (; held_warnings; drop_warning(&held_warnings)) {
        print_warning(held_warnings->option, held_warnings->path, held_warnings->cause);
    }
}

static void hold_warning(const char* option, const char* path, const char* cause) {
    HeldWarning** link = &held_warnings;
    while (*link) {
        link = &(*link)->next;
    }
    *link = TMALLOC(HeldWarning, 1);
    **link = (HeldWarning){NULL, option, copy(path), cause};
    before_exit(print_held_warnings);
}

void note_written(const char* option, const char* path) {
    const size_t index = option == resistors_option;
    tfree(written[index].path);
    written[index].path = copy(path);
    written[index].is_fresh = 1;
    cancel_warnings(path, NULL);
}

void begin_file_check(void) {
    cancel_warnings(NULL, nothing_ran);
    for (size_t i = 0; i < NUMELEMS(file_options); ++i) {
        written[i].is_fresh = 0;
    }
}

void warn_of_unwritten(Omission omission, const char* cause) {
    const int waits = omission == PAUSED_WRITER || (omission != FAILED_WRITER && ft_batchmode);
    for (size_t i = 0; i < NUMELEMS(file_options); ++i) {
        char* path = named_file(file_options[i]);
        const int is_ours = path && written[i].path && eq(path, written[i].path);
        if (path && !(is_ours && (written[i].is_fresh || omission == NO_WRITER))) {
            cancel_warnings(path, NULL);
            (waits ? hold_warning : print_warning)(file_options[i], path, cause);
        }
        tfree(path);
    }
    if (!ft_batchmode && omission != PAUSED_WRITER) {
        print_held_warnings();
    }
}

void expect_files(void) {
    for (size_t i = 0; i < NUMELEMS(file_options); ++i) {
        tfree(written[i].path);
    }
    begin_file_check();
    warn_of_unwritten(PAUSED_WRITER, nothing_ran);
}

void warn_of_written(const char* text) {
    fflush(stdout);
    for (size_t i = 0; i < NUMELEMS(file_options); ++i) {
        if (written[i].is_fresh) {
            fprintf(stderr, "Warning: mexp: %s=%s %s\n", file_options[i], written[i].path, text);
        }
    }
}

const char* option_naming(const char* path) {
    const char* found = NULL;
    for (size_t i = 0; i < NUMELEMS(file_options) && !found; ++i) {
        char* named = named_file(file_options[i]);
        found = named && is_same_file(named, path) ? file_options[i] : NULL;
        tfree(named);
    }
    return found;
}
