/* ngspice's R, L, C, K, V, I, E, F, G and H as the plugin's elements. */
#ifndef MEXP_ELEMENTS_H
#define MEXP_ELEMENTS_H

#include "base/base.h"

/* ---- kinds.c ---- */

enum { ELEMENT_KINDS = MEXP_CCVS + 1, NOT_LINEAR = -1 };

int device_type(int kind);
/* An mexp_element_kind, or NOT_LINEAR. */
int element_kind(const GENinstance* instance);
int is_source_kind(int kind);
size_t count_instances(const CKTcircuit* ckt, int kind);
int is_transient(const JOB* job);

static inline const IFdevice* device_of(const GENinstance* instance) {
    return &DEVices[instance->GENmodPtr->GENmodType]->DEVpublic;
}

/* What ngspice no longer steps, for the time of a run with blocks, has this for the number of its first state. */
enum { NO_STATE = -1 };

static inline int is_hidden(const GENinstance* instance) {
    return instance->GENstate == NO_STATE;
}

/* ---- sources.c: V and I sources, with ngspice's defaults resolved ---- */

int has_waveform(const GENinstance* source);
mexp_waveform source_waveform(const CKTcircuit* ckt, const GENinstance* source);
/* Whether ngspice sets all the breakpoints of that waveform. */
int sets_own_breakpoints(const CKTcircuit* ckt, const GENinstance* source);
/* An RF port is a V source behind this resistance. It is 0 for any other instance. */
double port_resistance(const GENinstance* instance);
/* Before the set-up, by when each port must have its impedance. */
void settle_ports(CKTcircuit* ckt);
/* Why mexp cannot take this source, as words to follow its name; or null. */
const char* source_obstacle(const GENinstance* source);

/* ---- netlist.c: ngspice's instances as the plugin's elements ---- */

typedef struct {
    int unknown_count;
    mexp_element* elements;
    GENinstance** instances; /* one per element; null for the resistors of `rshunt` and of RF ports */
    size_t element_count;
    size_t own_count; /* the first so many are ngspice's own, in the order of its lists */
    mexp_waveform* waveforms;
    size_t waveform_count;
} Netlist;

/* `warn=1` checks the voltage across each resistor and capacitor that has one. */
int has_voltage_limit(const GENinstance* instance, int kind);
/* Names the first resistor that is so small that it drowns its neighbours in rounding. */
void warn_of_shorts(const CKTcircuit* ckt);
/* All instances of these kinds. A source with an obstacle has no waveform here. */
Netlist extract_netlist(CKTcircuit* ckt);
void append_element(Netlist* netlist, mexp_element element, GENinstance* instance);
int32_t append_waveform(Netlist* netlist, mexp_waveform waveform);

/* ---- repeats.c: `r=` and `td=` of a current source's PWL ---- */

typedef struct {
    double delay;
    int repeat; /* the point that `r=` names, or -1 */
} Repetition;

Repetition repetition_of(const GENinstance* source);

/* ---- names.c ---- */

/* That of the deck's element which ngspice has made this one from. It lasts until the next call. */
const char* name_in_deck(const CKTcircuit* ckt, const GENinstance* instance);

#endif
