/* The files that options name: their names, what they must not replace, their format, and the warnings when one is not
 * written. */
#ifndef MEXP_FILES_H
#define MEXP_FILES_H

#include "translate/translate.h"
/* After ngspice.h. */
#include "ngspice/dstring.h"

/* Of a table's rows, the log lists so many. */
enum { LISTED_ROWS = 5 };

/* ---- identity.c ---- */

/* The absolute path behind all links, also of a file that does not exist yet. For the caller to free. */
char* true_path(const char* path);
/* Whether both name one file, which need not exist. A device or a pipe is never the same: it loses nothing. */
int is_same_file(const char* one, const char* other);
/* No such file may replace this stream's from now on. The role is how a message calls it. */
void note_use(FILE* stream, const char* role);
/* What else this file is to ngspice, for the caller to free; or null. */
char* other_use(const CKTcircuit* ckt, const char* path);

/* ---- file_names.c ---- */

/* The path that its option gives it, for the caller to free; or null. */
char* named_file(OutputFile file);
/* The same, but sets `fault` instead if it cannot or must not be written. */
char* output_path(const CKTcircuit* ckt, OutputFile file, char** fault);
/* Replaces the file by this text, whole or not at all. Returns what went wrong, for the caller to free; or null. */
char* replace_file(const char* path, const char* text, size_t size);

/* ---- unwritten.c ---- */

/* Why a task may have left a file unwritten, which decides when the user hears of it. */
typedef enum {
    FAILED_WRITER, /* at once */
    IDLE_WRITER,   /* in a batch run only at the exit, unless a later analysis writes it */
    NO_WRITER,     /* the same, and not at all if an earlier analysis of this circuit has written it */
    PAUSED_WRITER  /* only at the exit, or after a later task that does not write it either */
} Omission;

/* For a circuit that has just been loaded, and may never run. */
void expect_files(void);
/* Around each task. The second warns of those files from `first` to before `end` that the task has neither written nor
 * refused; the cause must last. */
void begin_file_check(void);
void warn_of_unwritten(OutputFile first, OutputFile end, Omission omission, const char* cause);
void note_written(OutputFile file, const char* path);
/* Warns at once that it is not written. The path may be null, for a file that is not wanted. */
void refuse_output(OutputFile file, const char* path, const char* cause);
/* A warning for each file that the task has written. */
void warn_of_written(const char* text);
/* The option that names this file; or null. */
const char* option_naming(const char* path);

/* ---- csv.c ---- */

/* The first two add a field. The others add a comma before each number. */
void add_text(DSTRING* text, const char* field);
void add_vector(DSTRING* text, char kind, const char* name);
void add_number(DSTRING* text, double number);
void end_row(DSTRING* text, const double* numbers, size_t count);
/* Frees the text. Returns what went wrong, for the caller to free; or null. */
char* write_output(OutputFile file, const char* path, DSTRING* text);

#endif
