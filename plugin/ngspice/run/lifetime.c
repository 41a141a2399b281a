/* A run begins with its analysis, and lasts until the next one or the end of its circuit. */
#include "run/run.h"

static void free_blocks(Run* run) {
    if (run->blocks) {
        tfree(run->blocks->outer_nodes);
        tfree(run->blocks->outer_values);
        tfree(run->blocks->entries);
        tfree(run->blocks->pinned);
        tfree(run->blocks->hidden_unknowns);
        tfree(run->blocks->devices);
        tfree(run->blocks);
    }
}

Run* open_run(Circuit* circuit) {
    Run* run = circuit->run = TMALLOC(Run, 1);
    run->ckt = circuit->ckt;
    run->job = (TRANan*)circuit->ckt->CKTcurJob;
    run->settings = *run->job;
    run->host = output_host(run);
    run->interpolates = circuit->interpolates;
    return run;
}

void adopt_problem(Run* run, Problem* problem, Probes probes) {
    free_probes(&run->probes);
    run->probes = probes;
    run->unknown_count = problem->netlist.unknown_count;
    SWAP(GENinstance**, run->instances, problem->netlist.instances);
    SWAP(Rewriting*, run->rewriting, problem->rewriting);
}

void drop_run(Circuit* circuit) {
    Run* run = circuit->run;
    if (!run) {
        return;
    }
    if (run->engine) {
        /* A run that is never resumed ends here. */
        if (run->phase == PAUSED) {
            print_summary(run);
            print_warnings(run);
        }
        plugin->destroy(run->engine);
    }
    if (run->scout) {
        plugin->destroy(run->scout);
    }
    free_blocks(run);
    free_probes(&run->probes);
    free_rewriting(&run->rewriting);
    tfree(run->refusal);
    tfree(run->instances);
    tfree(run->operating_point);
    tfree(run->initial_solution);
    tfree(run->storage);
    tfree(circuit->run);
}

void mexp_forget(CKTcircuit* ckt) {
    mexp_note_reload(ckt);
    Circuit* circuit = find_circuit(ckt);
    if (circuit) {
        drop_run(circuit);
        free_tally(&circuit->tally);
        clear_steady(&circuit->steady);
        tfree(circuit->operating_point);
        remove_circuit(circuit);
    }
}
