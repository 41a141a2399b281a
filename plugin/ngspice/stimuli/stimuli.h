/* Breakpoints for the sources, formulas and files that ngspice evaluates itself. */
#ifndef MEXP_STIMULI_H
#define MEXP_STIMULI_H

#include "elements/elements.h"

typedef struct Stimuli Stimuli;

Stimuli* find_stimuli(const CKTcircuit* ckt, int sets_all);
void free_stimuli(Stimuli** stimuli);
/* After the circuit's time; infinite if there is none to be set. */
double next_stimulus_breakpoint(Stimuli* stimuli, const CKTcircuit* ckt);
void set_breakpoint(CKTcircuit* ckt, double time);

#endif
