/* The resistors, capacitors and inductors of a circuit that ngspice steps. Their stamps are summed once into G and C,
 * and each load adds G + a C, for the rule's coefficient a. Their states stay ngspice's own, so that its control of the
 * step, its pauses and its answers to `print` need nothing of ours. */
#include "matrix/matrix.h"

#include "cap/capdefs.h"
#include "ind/inddefs.h"

/* Coupled inductors share their fluxes, and are left to ngspice. */
static int is_summed(const Sums* sums, int kind) {
    return kind == MEXP_RESISTOR || kind == MEXP_CAPACITOR || (kind == MEXP_INDUCTOR && sums->has_inductors);
}

int sums_cover(const Sums* sums, int type) {
    for (int kind = MEXP_RESISTOR; kind <= MEXP_INDUCTOR; ++kind) {
        if (device_type(kind) == type) {
            return is_summed(sums, kind);
        }
    }
    return 0;
}

static CKTnode* copy_nodes(const CKTcircuit* ckt) {
    CKTnode* const nodes = TMALLOC(CKTnode, ckt->CKTmaxEqNum);
    CKTnode* copy = nodes;
    for (const CKTnode* node = ckt->CKTnodes; node; node = node->next, ++copy) {
        *copy = *node;
        copy->next = node->next ? copy + 1 : NULL;
    }
    return nodes;
}

/* At 1 rad/s ngspice loads G + j C. A resistor may have another value for AC. */
static void sum_stamps(Sums* sums, CKTcircuit* ckt, const Columns* columns) {
    const double omega = ckt->CKTomega;
    ckt->CKTomega = 1;
    for (int kind = MEXP_RESISTOR; kind <= MEXP_INDUCTOR; ++kind) {
        const SPICEdev* device = DEVices[device_type(kind)];
        if (is_summed(sums, kind)) {
            (kind == MEXP_RESISTOR ? device->DEVload : device->DEVacLoad)(ckt->CKThead[device_type(kind)], ckt);
        }
    }
    ckt->CKTomega = omega;
    sums->stamps = TMALLOC(Stamp, columns->start[columns->size] + 1);
    for (int k = 0; k < columns->start[columns->size]; ++k) {
        double* place = columns->places[k].value;
        if (place[0] != 0 || place[1] != 0) {
            sums->stamps[sums->stamp_count++] = (Stamp){place, place[0], place[1]};
        }
    }
    clear_places(columns);
}

Sums make_sums(CKTcircuit* ckt, const Columns* columns) {
    Sums sums = {.has_inductors = count_instances(ckt, MEXP_COUPLING) == 0, .nodes = copy_nodes(ckt)};
    sum_stamps(&sums, ckt, columns);
    sums.stores = TMALLOC(Store, count_instances(ckt, MEXP_CAPACITOR) + count_instances(ckt, MEXP_INDUCTOR) + 1);
    FOR_EACH_INSTANCE(instance, ckt, device_type(MEXP_CAPACITOR)) {
        const CAPinstance* capacitor = (CAPinstance*)instance;
        sums.stores[sums.store_count++] = (Store){capacitor->CAPposNode, capacitor->CAPnegNode, capacitor->CAPqcap,
                                                  capacitor->CAPcapac, capacitor->CAPm};
    }
    if (sums.has_inductors) {
        FOR_EACH_INSTANCE(instance, ckt, device_type(MEXP_INDUCTOR)) {
            const INDinstance* inductor = (INDinstance*)instance;
            sums.stores[sums.store_count++] =
                (Store){inductor->INDbrEq, 0, inductor->INDflux, inductor->INDinduct / inductor->INDm, -1};
        }
    }
    return sums;
}

/* With q for a charge or a flux, both of trap's rules are  q' = a (q - q_before) - b q'_before. */
void load_sums(const Sums* sums, CKTcircuit* ckt) {
    const double a = ckt->CKTag[0];
    const double b = ckt->CKTorder > 1 ? ckt->CKTag[1] : 0;
    for (const Stamp* stamp = sums->stamps; stamp < sums->stamps + sums->stamp_count; ++stamp) {
        *stamp->place += stamp->conductance + a * stamp->capacitance;
    }
    const int is_first_guess = (ckt->CKTmode & MODEINITPRED) != 0;
    const double* x = ckt->CKTrhsOld;
    for (const Store* store = sums->stores; store < sums->stores + sums->store_count; ++store) {
        const double* before = ckt->CKTstate1 + store->state;
        double* now = ckt->CKTstate0 + store->state;
        now[0] = is_first_guess ? before[0] : store->value * (x[store->pos] - x[store->neg]);
        now[1] = a * (now[0] - before[0]) - b * before[1];
        const double history = store->weight * (a * before[0] + b * before[1]);
        ckt->CKTrhs[store->pos] += history;
        ckt->CKTrhs[store->neg] -= history;
    }
}

void free_sums(Sums* sums) {
    tfree(sums->stamps);
    tfree(sums->stores);
    tfree(sums->nodes);
}
