/* PySpice takes a run for failed if a line of stdout holds the word "error", or one of stderr does not start with
 * "Warning:". A client that loads the library through the link in pyspice/ gets lines that pass both rules. */
#include "blocks/blocks.h"

#ifdef SHARED_MODULE
#include <dlfcn.h>

#include "misc/util.h"

static MexpPrinter* client_printer;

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
    return NULL;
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
