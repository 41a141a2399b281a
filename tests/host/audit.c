/* Replaces the transient analysis by a report, one line per item, for test_stamps.py and test_sources.py:
 *   element KIND POS NEG BRANCH CONTROL+ CONTROL- VALUE   from the adapter
 *   entry ROW COLUMN VALUE                                G + C / TSTEP, as ngspice loads it
 *   load TIME VALUE...                                    its right-hand side from rest, at each time in times.txt
 *   name NUMBER NAME */
#include "translate/translate.h"
/* After ngspice's configuration. */
#include "analysis/analysis.h"

extern SPICEanalysis TRANinfo;

static void load_at(CKTcircuit* ckt, double time) {
    ckt->CKTmode = MODETRAN | MODEINITFLOAT;
    ckt->CKTtime = time;
    ckt->CKTorder = 1;
    ckt->CKTag[0] = 1 / ckt->CKTstep;
    ckt->CKTag[1] = -1 / ckt->CKTstep;
    CKTload(ckt);
}

static int report(CKTcircuit* ckt, int restart) {
    NG_IGNORE(restart);
    const Netlist netlist = extract_netlist(ckt);
    const int unknowns = netlist.unknown_count;
    for (size_t i = 0; i < netlist.element_count; ++i) {
        const mexp_element* e = &netlist.elements[i];
        printf("element %d %d %d %d %d %d %.17g\n", e->kind, e->pos, e->neg, e->branch, e->control_pos, e->control_neg,
               e->value);
    }

    load_at(ckt, 0);
    for (int row = 1; row <= unknowns; ++row) {
        printf("name %d %s\n", row, CKTnodName(ckt, row));
        for (int column = 1; column <= unknowns; ++column) {
            const double entry = *SMPmakeElt(ckt->CKTmatrix, row, column);
            if (entry != 0) {
                printf("entry %d %d %.17g\n", row, column, entry);
            }
        }
    }

    FILE* times = fopen("times.txt", "r");
    double time = 0;
    while (times && fscanf(times, "%lf", &time) == 1) {
        load_at(ckt, time);
        printf("load %.17g", time);
        for (int row = 1; row <= unknowns; ++row) {
            printf(" %.17g", ckt->CKTrhs[row]);
        }
        printf("\n");
    }
    exit(0);
}

__attribute__((constructor)) static void install(void) {
    TRANinfo.an_func = report;
}
