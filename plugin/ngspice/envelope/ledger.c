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
typedef struct Debt {
    struct Debt* next;
    const char* option;
    char* path;
    const char* cause;
} Debt;

static Debt* debts;

static const char nothing_ran[] = "no analysis has run";

static void drop_debt(Debt** link) {
    Debt* debt = *link;
    *link = debt->next;
    tfree(debt->path);
    tfree(debt);
}

/* Those of this path, or with this cause. */
static void cancel_debts(const char* path, const char* cause) {
    for (Debt** link = &debts; *link;) {
        if ((*link)->cause == cause || (path && eq((*link)->path, path))) {
            drop_debt(link);
        } else {
            link = &(*link)->next;
        }
    }
}

static void warn_unwritten(const char* option, const char* path, const char* cause) {
    fflush(stdout);
    fprintf(stderr, "Warning: mexp: %s=%s is not written: %s%s\n", option, path, cause,
            access(path, F_OK) == 0 ? "; the file of that name is not from this run" : "");
}

static void declare_debts(void) {
    for (; debts; drop_debt(&debts)) {
        warn_unwritten(debts->option, debts->path, debts->cause);
    }
}

static void add_debt(const char* option, const char* path, const char* cause) {
    Debt** link = &debts;
    while (*link) {
        link = &(*link)->next;
    }
    *link = TMALLOC(Debt, 1);
    **link = (Debt){NULL, option, copy(path), cause};
    before_exit(declare_debts);
}

void note_written(const char* option, const char* path) {
    const size_t index = option == resistors_option;
    tfree(written[index].path);
    written[index].path = copy(path);
    written[index].is_fresh = 1;
    cancel_debts(path, NULL);
}

void open_ledger(void) {
    cancel_debts(NULL, nothing_ran);
    for (size_t i = 0; i < NUMELEMS(file_options); ++i) {
        written[i].is_fresh = 0;
    }
}

void close_ledger(Omission omission, const char* cause) {
    const int waits = omission == PAUSED_WRITER || (omission != FAILED_WRITER && ft_batchmode);
    for (size_t i = 0; i < NUMELEMS(file_options); ++i) {
        char* path = named_file(file_options[i]);
        const int is_ours = path && written[i].path && eq(path, written[i].path);
        if (path && !(is_ours && (written[i].is_fresh || omission == NO_WRITER))) {
            cancel_debts(path, NULL);
            (waits ? add_debt : warn_unwritten)(file_options[i], path, cause);
        }
        tfree(path);
    }
    if (!ft_batchmode && omission != PAUSED_WRITER) {
        declare_debts();
    }
}

void expect_files(void) {
    for (size_t i = 0; i < NUMELEMS(file_options); ++i) {
        tfree(written[i].path);
    }
    open_ledger();
    close_ledger(PAUSED_WRITER, nothing_ran);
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
