/* Files in UTF-16 or UTF-32, with a byte-order mark, or with CR line ends. Each must be at its start. */
#ifndef MEXP_ENCODINGS_H
#define MEXP_ENCODINGS_H

#include "base/base.h"

/* Swaps such a file for a copy in UTF-8 with LF. Returns why it could not, for the caller to free; or null. */
char* decode(FILE* file);

#endif
