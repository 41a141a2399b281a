/* ngspice keeps an option that it does not know as a variable: those of `.options` with the circuit, those of `option`
 * and `set` globally. The plugin gets each that is named mexp_*, so a new option needs no change here. */
#include "translate/translate.h"

#include "frontend/variable.h"

static const char strict_name[] = "mexp_strict";
const char* const file_options[] = {
    [NODES_FILE] = "mexp_envelope", [RESISTORS_FILE] = "mexp_currents", [CAUSES_FILE] = "mexp_causes",
    [DECAP_FILE] = "mexp_decap",    [WORST_FILE] = "mexp_worst",        [PATTERN_FILE] = "mexp_worst"};
const char slot_option[] = "mexp_slot";
const char edge_option[] = "mexp_edge";

static int names_file(const char* name) {
    int is_named = 0;
    for (OutputFile file = 0; file < OUTPUT_FILES; ++file) {
        is_named |= eq(name, file_options[file]);
    }
    return is_named;
}

static char* value_text(const struct variable* variable) {
    switch (variable->va_type) {
        case CP_BOOL:
            return copy("");
        case CP_NUM:
            return tprintf("%d", variable->va_num);
        case CP_REAL: {
            /* The short form, where it is the same number, is what the user will know in a message. */
            char* text = tprintf("%.15g", variable->va_real);
            if (strtod(text, NULL) != variable->va_real) {
                tfree(text);
                text = tprintf("%.17g", variable->va_real);
            }
            return text;
        }
        case CP_STRING:
            return cp_unquote(variable->va_string);
        default:
            return copy("(a list)");
    }
}

/* The definition that counts: a global one, or else the deck's last. */
static const struct variable* find_variable(const char* name) {
    const struct variable* const lists[] = {ft_curckt->ci_vars, variables};
    const struct variable* found = NULL;
    for (size_t i = 0; i < NUMELEMS(lists); ++i) {
        for (const struct variable* variable = lists[i]; variable; variable = variable->va_next) {
            if (eq(variable->va_name, name)) {
                found = variable;
            }
        }
    }
    return found;
}

static void add_options(Options* options, const struct variable* variable) {
    for (; variable; variable = variable->va_next) {
        const char* name = variable->va_name;
        const int is_own = eq(name, strict_name) || eq(name, slot_option) || eq(name, edge_option) || names_file(name);
        if (prefix("mexp_", name) && !is_own && find_variable(name) == variable) {
            options->list = TREALLOC(mexp_option, options->list, options->count + 1);
            options->list[options->count++] = (mexp_option){copy(name), value_text(variable)};
        }
    }
}

Options gather_options(void) {
    Options options = {0};
    add_options(&options, ft_curckt->ci_vars);
    add_options(&options, variables);
    return options;
}

void free_options(Options* options) {
    for (size_t i = 0; i < options->count; ++i) {
        tfree(options->list[i].name);
        tfree(options->list[i].value);
    }
    tfree(options->list);
}

char* option_text(const char* name) {
    const struct variable* variable = find_variable(name);
    return variable ? value_text(variable) : NULL;
}

int strict_option(void) {
    char* text = option_text(strict_name);
    if (!text) {
        return 0;
    }
    const int strict = eq(text, "0") ? 0 : (eq(text, "") || eq(text, "1")) ? 1 : -1;
    tfree(text);
    return strict;
}

double number_option(const char* name, double otherwise) {
    char* text = option_text(name);
    char* rest = text;
    int error = !text;
    const double number = text ? INPevaluate(&rest, &error, 1) : 0;
    tfree(text);
    return error ? otherwise : number;
}

double tolerance_option(void) {
    const double usual = 1e-5;
    return number_option("mexp_tol", usual);
}

int mexp_names_solver(const char* name) {
    return eq(name, "klu") || eq(name, "sparse");
}

/* An `.options` line that holds a {parameter} takes another way through ngspice, which would drop our options. */
int mexp_parse_option(const char* name, char** rest) {
    if (!prefix("mexp_", name) && !mexp_names_solver(name)) {
        return 0;
    }
    /* An option that ngspice knows too is read, but left on the line. */
    const int is_shared = this_release.has_own_klu && mexp_names_solver(name);
    char* const start = *rest;
    char* value = NULL;
    const int is_flag = eq(name, strict_name) || mexp_names_solver(name);
    if (names_file(name)) {
        value = gettok(rest);
    } else if (!is_flag || isdigit_c(**rest)) {
        INPgetTok(rest, &value, 1);
    }
    wordlist* words = wl_cons(value && *value ? tprintf("%s=%s", name, value) : copy(name), NULL);
    struct variable** end = &ft_curckt->ci_vars;
    while (*end) {
        end = &(*end)->va_next;
    }
    *end = cp_setparse(words);
    wl_free(words);
    tfree(value);
    *rest = is_shared ? start : *rest;
    return !is_shared;
}
