/* Sparse's own structures. Its header defines again some of ngspice's macros. */
#ifndef MEXP_SPARSE_H
#define MEXP_SPARSE_H

#include "matrix/matrix.h"
#include "ngspice/spmatrix.h"

#undef MAX
#undef MIN
#undef ABS
#undef SWAP
#include "maths/sparse/spdefs.h"

#endif
