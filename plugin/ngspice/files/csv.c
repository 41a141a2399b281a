/* Tables as RFC 4180 has them. */
#include "files/files.h"

#include "base/format.h"

static void add_quoted(DSTRING* text, const char* before, const char* name, const char* after) {
    const int is_quoted = strpbrk(name, ",\"\r\n") != NULL;
    ds_cat_mem(text, "\"", is_quoted ? 1 : 0);
    ds_cat_str(text, before);
    for (; *name; ++name) {
        ds_cat_mem(text, (char[]){*name, '"'}, *name == '"' ? 2 : 1);
    }
    ds_cat_str(text, after);
    ds_cat_mem(text, "\"", is_quoted ? 1 : 0);
}

void add_text(DSTRING* text, const char* field) {
    add_quoted(text, "", field, "");
}

void add_vector(DSTRING* text, char kind, const char* name) {
    add_quoted(text, (char[]){kind, '(', 0}, name, ")");
}

void add_number(DSTRING* text, double number) {
    char field[1 + LONG_NUMBER_ROOM] = ",";
    ds_cat_mem(text, field, 1 + format_long_number(field + 1, number));
}

void end_row(DSTRING* text, const double* numbers, size_t count) {
    for (size_t k = 0; k < count; ++k) {
        add_number(text, numbers[k]);
    }
    ds_cat_str(text, "\r\n");
}

char* write_output(OutputFile file, const char* path, DSTRING* text) {
    fflush(stdout);
    char* fault = replace_file(path, ds_get_buf(text), ds_get_length(text));
    ds_free(text);
    if (!fault) {
        note_written(file, path);
    }
    return fault;
}
