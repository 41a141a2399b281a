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

static Run* open_run(const Circuit* circuit) {
    Run* run = TMALLOC(Run, 1);
    run->ckt = circuit->ckt;
    run->job = (TRANan*)circuit->ckt->CKTcurJob;
    run->settings = *run->job;
    run->host = output_host(run);
    run->requests = circuit->requests;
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

static void free_run(Run* run) {
    if (run->engine) {
        plugin->destroy(run->engine);
    }
    if (run->limit_check) {
        plugin->destroy(run->limit_check);
    }
    free_blocks(run);
    free_probes(&run->probes);
    free_rewriting(&run->rewriting);
    tfree(run->refusal);
    tfree(run->instances);
    tfree(run->operating_point);
    tfree(run->initial_solution);
    tfree(run->storage);
    tfree(run);
}

void transition(Circuit* circuit, Event event) {
    /* A run that is never resumed ends here. */
    if (event == FORGET && is_paused_run(circuit->state)) {
        print_summary(circuit->run);
        print_warnings(circuit->run);
    }
    if (!follow(&circuit->state, event)) {
        fprintf(stderr, "Error: mexp: a fault in mexp itself: event %d in state %d\n", event, circuit->state);
        spoil_exit_status();
    }
    if (has_run(circuit->state) && !circuit->run) {
        circuit->run = open_run(circuit);
    } else if (!has_run(circuit->state) && circuit->run) {
        free_run(circuit->run);
        circuit->run = NULL;
    }
}

void mexp_forget(CKTcircuit* ckt) {
    mexp_note_reload(ckt);
    Circuit* circuit = find_circuit(ckt);
    if (circuit) {
        transition(circuit, FORGET);
        free_envelopes(&circuit->envelopes);
        free_requests(&circuit->requests);
        clear_steady(&circuit->steady);
        tfree(circuit->operating_point);
        remove_circuit(circuit);
    }
}
