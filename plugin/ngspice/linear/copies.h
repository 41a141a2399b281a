/* Where ngspice's own `filesource` runs in a deck that asks for mexp, it gets the numbers that mexp has read. */
#ifndef MEXP_COPIES_H
#define MEXP_COPIES_H

#include "base/base.h"

/* Reads the file of each instance that is not hidden, and keeps it until `forget_recordings`. Returns why one cannot be
 * read, for the caller to free; or null. */
char* unreadable_recording(const CKTcircuit* ckt);
void forget_recordings(void);

#endif
