/* The names of the files, from the deck to the disk. ngspice would turn a name to lower case, and take some for
 * numbers. So such characters pass through it as %xx. */
#include "files/files.h"

#include <errno.h>
#include <sys/stat.h>

#include "ngspice/stringskip.h"

/* Appends the name that starts here, and returns where it ends. $variables are left for ngspice. */
static const char* encode_name(DSTRING* out, const char* text) {
    const int quote = *text == '"' || *text == '\'' ? *text : 0;
    const char* first = text + (quote != 0);
    int in_variable = 0;
    for (text = first; *text && *text != '\n' && *text != '\r' && (quote ? *text != quote : !isspace_c(*text));
         ++text) {
        in_variable = *text == '$' || (in_variable && (isalnum_c(*text) || strchr("_&{", *text)));
        const int is_plain =
            islower_c(*text) || strchr("_/{}", *text) || (text > first && (isdigit_c(*text) || *text == '.'));
        if (is_plain || in_variable) {
            ds_cat_char(out, *text);
        } else {
            ds_cat_printf(out, "%%%02x", (unsigned char)*text);
        }
    }
    return text + (quote && *text == quote);
}

static const char* value_of_file_option(const char* text) {
    for (OutputFile file = 0; file < OUTPUT_FILES; ++file) {
        const char* sign = ciprefix(file_options[file], text) ? skip_ws(text + strlen(file_options[file])) : "";
        if (*sign == '=') {
            return sign + 1 + strspn(sign + 1, " \t");
        }
    }
    return NULL;
}

char* mexp_keep_file_names(char* line) {
    const int may_set = *line == '+' || ciprefix(".opt", line) || ciprefix("option", line) || ciprefix("set", line);
    if (!may_set || !strcasestr(line, "mexp_")) {
        return line;
    }
    DS_CREATE(out, 200);
    for (const char* text = line; *text;) {
        const char* value = value_of_file_option(text);
        ds_cat_mem(&out, text, value ? (size_t)(value - text) : 1);
        text = value ? encode_name(&out, value) : text + 1;
    }
    tfree(line);
    line = copy(ds_get_buf(&out));
    ds_free(&out);
    return line;
}

static void decode_name(char* name) {
    char* to = name;
    for (const char* from = name; *from; ++from) {
        if (*from == '%' && isxdigit((unsigned char)from[1]) && isxdigit((unsigned char)from[2])) {
            *to++ = (char)strtol((char[]){from[1], from[2], 0}, NULL, 16);
            from += 2;
        } else {
            *to++ = *from;
        }
    }
    *to = '\0';
}

/* A pipe or a device. */
static int is_stream(const char* path) {
    struct stat status;
    return stat(path, &status) == 0 && !S_ISREG(status.st_mode);
}

/* Null for a stream, which is written in place. Through a link, it is beside the link's target. */
static char* temporary_name(const char* path, char** target) {
    struct stat status;
    if (is_stream(path)) {
        *target = copy(path);
        return NULL;
    }
    *target = lstat(path, &status) == 0 ? true_path(path) : copy(path);
    return tprintf("%s.%ld.partial", *target, (long)getpid());
}

/* With no text it only tries. Returns an errno. */
static int write_through_temporary(const char* path, const char* text, size_t size) {
    char* target = NULL;
    char* temporary = temporary_name(path, &target);
    struct stat status;
    const int exists = stat(target, &status) == 0;
    int cause = exists && S_ISDIR(status.st_mode) ? EISDIR : exists && access(target, W_OK) != 0 ? errno : 0;
    FILE* file = !cause && (text || temporary) ? fopen(temporary ? temporary : target, "w") : NULL;
    if (file) {
        if (exists && temporary) {
            fchmod(fileno(file), status.st_mode & ALLPERMS);
        }
        const int is_written = !text || fwrite(text, 1, size, file) == size;
        if (fclose(file) != 0 || !is_written || (text && temporary && rename(temporary, target) != 0)) {
            cause = errno;
        }
        if (temporary) {
            unlink(temporary);
        }
    } else if (!cause && (text || temporary)) {
        cause = errno;
    }
    tfree(temporary);
    tfree(target);
    return cause;
}

char* replace_file(const char* path, const char* text, size_t size) {
    const int cause = write_through_temporary(path, text, size);
    return cause ? tprintf("cannot write %s: %s", path, strerror(cause)) : NULL;
}

char* named_file(OutputFile file) {
    char* name = option_text(file_options[file]);
    if (name) {
        decode_name(name);
    }
    char* path = name && *name ? cp_tildexpand(name) : NULL;
    tfree(name);
    if (!path || file != PATTERN_FILE) {
        return path;
    }
    char* beside = is_stream(path) ? NULL : tprintf("%s.pwl", path);
    tfree(path);
    return beside;
}

static char* fault_of_path(const CKTcircuit* ckt, OutputFile file, const char* path) {
    const char* option = file_options[file];
    if (!path) {
        return file == PATTERN_FILE ? NULL : tprintf("%s needs the name of a file", option);
    }
    char* use = other_use(ckt, path);
    char* fault = !use                   ? replace_file(path, NULL, 0)
                  : file == PATTERN_FILE ? tprintf("the pattern of %s, %s, would overwrite %s", option, path, use)
                                         : tprintf("%s=%s would overwrite %s", option, path, use);
    tfree(use);
    for (OutputFile other = 0; other < OUTPUT_FILES && !fault; ++other) {
        char* named = other != file ? named_file(other) : NULL;
        if (named && is_same_file(path, named)) {
            fault = tprintf("%s and %s both name %s", option, file_options[other], path);
        }
        tfree(named);
    }
    return fault;
}

char* output_path(const CKTcircuit* ckt, OutputFile file, char** fault) {
    char* text = option_text(file_options[file]);
    char* path = named_file(file);
    if (text && !*fault) {
        *fault = fault_of_path(ckt, file, path);
    }
    if (*fault) {
        tfree(path);
    }
    tfree(text);
    return path;
}
