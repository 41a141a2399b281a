/* For the files of ngspice that open and close raw files, after their own headers. */
#ifndef MEXP_RAW_HOOKS_H
#define MEXP_RAW_HOOKS_H

/* NOLINTBEGIN(readability-identifier-naming): they stand in for functions */
#undef fopen
#define fopen(name, mode) ((FILE*)mexp_open_raw(name, mode))
#define fclose mexp_close_raw
#define unlink mexp_remove_raw
/* NOLINTEND(readability-identifier-naming) */

#endif
