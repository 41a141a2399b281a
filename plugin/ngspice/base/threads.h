#ifndef MEXP_THREADS_H
#define MEXP_THREADS_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* From now on ngspice's device models take only as many of `num_threads` as so many devices keep busy. */
void plan_threads(size_t devices);

#ifdef __cplusplus
}
#endif

#endif
