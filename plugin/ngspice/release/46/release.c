/* ngspice 46. */
#include "ngspice/ngspice.h"

#include "asrc/asrcdefs.h"
#include "ngspice/cktdefs.h"
#include "ngspice/inpdefs.h"
#include "release/release.h"
/* After the cards' type. */
#include "frontend/inpcom.h"

const Release this_release = {
    .number = 46,
    .folder = "ngspice-mexp/46",
    .has_own_klu = 1,
    .adds_relative_times = 1,
    .leads_with_second_row = 1,
    .reports_multiplied_current = 1,
    .uic_notice = "Operating point simulation skipped by 'uic',\n  now using transient initial conditions.\n",
    .autostop_notice = "\nNote: Autostop after %e s, all measurement conditions are fulfilled.\n",
};

Sparse* sparse_of(const CKTcircuit* ckt) {
    return ckt->CKTmatrix ? ckt->CKTmatrix->SPmatrix : NULL;
}

struct card* add_card(struct card* before, char* line) {
    return insert_new_line(before, line, before->linenum, before->linenum_orig, before->linesource);
}

void free_formula_entries(GENinstance* formula) {
    ASRCinstance* source = (ASRCinstance*)formula;
    tfree(source->ASRCposPtr);
    tfree(source->ASRCvars);
    tfree(source->ASRCacValues);
    tfree(source->ASRCposBinding);
}

/* It has no such socket. */
int is_driven_by_socket(void) {
    return 0;
}
