/* ngspice 39 copies the whole line so far for each of its continuation lines. This joins them in one pass, for every
 * method, and gives what ngspice would have made. */
#include "base/base.h"

#include "ngspice/dstring.h"

/* The line `first` with all the continuation lines from `next` on. Comments and empty lines may lie between. */
char* mexp_join_lines(const char* first, const struct card* next) {
    DS_CREATE(joined, BSIZE_SP);
    int error = ds_cat_str(&joined, first);
    for (; next && !error; next = next->nextcard) {
        const char* text = next->line;
        while (*text && *text <= ' ') {
            ++text;
        }
        if (*text && !strchr("+#$*", *text)) {
            break;
        }
        if (text[0] == '+' && text[1]) {
            error = ds_cat_char(&joined, ' ') || ds_cat_str(&joined, text + 1);
        }
    }
    if (error) {
        fprintf(stderr, "Error: no memory to join continuation lines\n");
        controlled_exit(EXIT_FAILURE);
    }
    char* line = copy(ds_get_buf(&joined));
    ds_free(&joined);
    return line;
}
