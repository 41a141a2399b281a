#ifndef MEXP_FORMAT_H
#define MEXP_FORMAT_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { NUMBER_ROOM = 15, LONG_NUMBER_ROOM = 20 };

/* Writes the value as "%g" does, but with no final zero. Returns the length. */
size_t format_number(char text[NUMBER_ROOM], double value);
/* The same for "%.12g". */
size_t format_long_number(char text[LONG_NUMBER_ROOM], double value);
/* For "%.*e", with room for so many digits and NUMBER_ROOM more. */
size_t format_scientific(char* text, double value, int digits);
/* For "%d". */
size_t format_index(char text[NUMBER_ROOM], int index);

#ifdef __cplusplus
}
#endif

#endif
