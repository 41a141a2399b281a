/* What depends on ngspice's release. A host is built with one of the folders beside this file, and with no other.
 * That folder's release.c defines what is declared here. A folder within it, such as 46/matrix/, holds the part of the
 * adapter's folder of that name which follows the release's own code. */
#ifndef MEXP_RELEASE_H
#define MEXP_RELEASE_H

struct CKTcircuit;

/* The matrix of Kundert's Sparse 1.3. */
typedef struct MatrixFrame Sparse;

typedef struct {
    int number;
    /* Of its code models and its library within lib/, and of its scripts within share/. */
    const char* folder;
    /* Whether ngspice itself takes the options `klu` and `sparse`, and says which solver it uses. */
    int has_own_klu;
} Release;

extern const Release this_release;

/* Null if the circuit has no matrix, or keeps it in the form of ngspice's own KLU. */
Sparse* sparse_of(const struct CKTcircuit* ckt);

/* Whether another program takes each step through XSPICE's socket. */
int is_driven_by_socket(void);

#endif
