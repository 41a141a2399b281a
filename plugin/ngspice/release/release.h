/* What depends on ngspice's release. A host is built with one of the folders beside this file, and with no other.
 * That folder's release.c defines what is declared here. A folder within it, such as 46/matrix/, holds the part of the
 * adapter's folder of that name which follows the release's own code. */
#ifndef MEXP_RELEASE_H
#define MEXP_RELEASE_H

struct CKTcircuit;
struct GENinstance;
struct card;

/* The matrix of Kundert's Sparse 1.3. */
typedef struct MatrixFrame Sparse;

typedef struct {
    int number;
    /* Of its code models and its library within lib/, and of its scripts within share/. */
    const char* folder;
    /* Whether ngspice itself takes the options `klu` and `sparse`, and says which solver it uses. */
    int has_own_klu;
    /* Whether `timerelative` makes a filesource's times steps from row to row. If not, it only turns `timeoffset` off.
     */
    int adds_relative_times;
    /* Whether a filesource gives its second row's values before its first row. If not, it has none there. */
    int leads_with_second_row;
    /* Whether the current that a B source reports counts its `m`. */
    int reports_multiplied_current;
    /* What a transient prints under `uic`, and as a format for the time at which `autostop` ends it. */
    const char *uic_notice, *autostop_notice;
} Release;

extern const Release this_release;

/* Null if the circuit has no matrix, or keeps it in the form of ngspice's own KLU. */
Sparse* sparse_of(const struct CKTcircuit* ckt);

/* Puts a line of the deck after this card, from the same place in the same file. Takes over the text. */
struct card* add_card(struct card* before, char* line);

/* Frees what its set-up has given a B source, but for its branch, so that it can be set up again. */
void free_formula_entries(struct GENinstance* formula);

/* Whether another program takes each step through XSPICE's socket. */
int is_driven_by_socket(void);

#endif
