/* ngspice 39.3. Its files stand where they did before there was another release. */
#include "ngspice/ngspice.h"

#include "asrc/asrcdefs.h"
#include "ngspice/cktdefs.h"
#include "ngspice/inpdefs.h"
#include "ngspice/ipctiein.h"
#include "release/release.h"

extern struct card* insert_new_line(struct card* before, char* line, int number, int original_number);

const Release this_release = {
    .number = 39,
    .folder = "ngspice-mexp",
    .has_own_klu = 0,
    .adds_relative_times = 0,
    .leads_with_second_row = 0,
    .reports_multiplied_current = 0,
    .uic_notice = "Using transient initial conditions\n",
    .autostop_notice = "",
};

Sparse* sparse_of(const CKTcircuit* ckt) {
    return ckt->CKTmatrix;
}

struct card* add_card(struct card* before, char* line) {
    return insert_new_line(before, line, before->linenum, before->linenum_orig);
}

void free_formula_entries(GENinstance* formula) {
    ASRCinstance* source = (ASRCinstance*)formula;
    tfree(source->ASRCposPtr);
    tfree(source->ASRCvars);
    tfree(source->ASRCacValues);
}

int is_driven_by_socket(void) {
    return g_ipc.enabled;
}
