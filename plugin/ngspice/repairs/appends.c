/* ngspice walks a whole list of words to append to it. This serves every method, and makes the same list. */
#include "base/base.h"

/* Appends to the list at `head`. `tail` is null or what the last call returned: a word near the end. */
wordlist* mexp_append_words(wordlist** head, wordlist* tail, wordlist* words) {
    tail = wl_append(tail, words);
    if (!*head) {
        *head = tail;
    }
    return words ? words : tail;
}
