/* Where ngspice builds a list or a text by walking or copying all of it for each piece, these build it in one pass.
 * They serve every method, and give what ngspice would have made. */
#include "base/base.h"

#include "ngspice/dstring.h"

/* Appends to the list at `head`. `tail` is null or what the last call returned: a word near the end. */
wordlist* mexp_append_words(wordlist** head, wordlist* tail, wordlist* words) {
    tail = wl_append(tail, words);
    if (!*head) {
        *head = tail;
    }
    return words ? words : tail;
}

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
