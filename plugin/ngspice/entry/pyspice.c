/* PySpice takes a run for failed if a line of stdout holds the word "error", or one of stderr does not start with
 * "Warning:". A client that loads the library through the link in pyspice/ gets lines that pass both rules. */
#include "blocks/blocks.h"

#ifdef SHARED_MODULE
#include <dlfcn.h>

#include "misc/util.h"

static MexpPrinter* client_printer;

static const char alarm_word[] = "error";

static int deck_has_word(void) {
    const struct card* const lists[] = {ft_curckt->ci_deck ? ft_curckt->ci_deck->nextcard : NULL, ft_curckt->ci_meas};
    for (size_t i = 0; i < NUMELEMS(lists); ++i) {
        for (const struct card* card = lists[i]; card; card = card->nextcard) {
            if (*card->line != '*' && strstr(card->line, alarm_word)) {
                return 1;
            }
        }
    }
    return 0;
}

/* Whether the word at this place of the line is the user's: in the title, or in a name, which is in lower case. */
static int is_users_word(const char* line, const char* word) {
    if (prefix("stdout Circuit: ", line)) {
        return 1;
    }
    const char* title = ft_curckt && ft_curckt->ci_name ? strstr(line, ft_curckt->ci_name) : NULL;
    return (title && word >= title && word < title + strlen(ft_curckt->ci_name)) ||
           (ft_curckt && prefix(alarm_word, word) && deck_has_word());
}

/* With a hyphen in each such word: err-or. Null if it has none. */
static char* with_broken_words(const char* line) {
    const size_t first_half = strlen("err");
    char* broken = NULL;
    const char* rest = line;
    for (const char* word = line; (word = strcasestr(word, alarm_word)) != NULL; word += first_half) {
        if (is_users_word(line, word)) {
            char* longer = tprintf("%s%.*s-", broken ? broken : "", (int)(word + first_half - rest), rest);
            tfree(broken);
            broken = longer;
            rest = word + first_half;
        }
    }
    char* whole = broken ? tprintf("%s%s", broken, rest) : NULL;
    tfree(broken);
    return whole;
}

/* Null if the line can stay as it is. */
static char* reworded(const char* line) {
    static const char field[] = "estimated error";
    static const char stream[] = "stderr ";
    const char* found = prefix("stdout mexp: ", line) ? strstr(line, field) : NULL;
    if (found) {
        return tprintf("%.*sestimated deviation%s", (int)(found - line), line, found + strlen(field));
    }
    /* ngspice's notes and errors in an attempt of mexp's are not final: the outcome has a line of its own. */
    if ((may_leave() || stepped_run()) && prefix(stream, line) && !prefix("stderr Warning:", line) &&
        !prefix("stderr Error: mexp:", line)) {
        return tprintf("%sWarning: %s", stream, line + strlen(stream));
    }
    return prefix("stdout ", line) ? with_broken_words(line) : NULL;
}

static int print_for_pyspice(char* line, int library, void* context) {
    char* other = reworded(line);
    const int result = client_printer(other ? other : line, library, context);
    tfree(other);
    return result;
}

MexpPrinter* mexp_wrap_printer(MexpPrinter* printer) {
    Dl_info self;
    client_printer = printer;
    if (!printer || !dladdr(&client_printer, &self)) {
        return printer;
    }
    /* The name is the one that the client gave, with its links not followed. */
    char* given = ngdirname(self.dli_fname);
    char* folder = realpath(given, NULL);
    const int is_pyspice = folder && eq(strrchr(folder, '/'), "/pyspice");
    free(folder);
    tfree(given);
    return is_pyspice ? print_for_pyspice : printer;
}
#endif
