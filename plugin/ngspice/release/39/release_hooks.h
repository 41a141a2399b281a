/* What only the patches in patches/39/ call. hooks.h includes this. */
#ifndef MEXP_RELEASE_HOOKS_H
#define MEXP_RELEASE_HOOKS_H

struct card;

/* repairs/continuations.c */
char* mexp_join_lines(const char* first, const struct card* next);

/* repairs/repeated_pwl.c */
int mexp_pwl_may_reach(double time, double shift, double first_time, double repeat_time);

#endif
