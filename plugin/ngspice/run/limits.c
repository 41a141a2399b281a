/* `int` and `d_dt` are linear only between their limits. A run that writes nothing finds their extremes first, between
 * the points too, so that trap can have the whole analysis if one is reached. */
#include "run/run.h"

static int ignore_point(void* context, double time, const double* values) {
    NG_IGNORE(context);
    NG_IGNORE(time);
    NG_IGNORE(values);
    return 0;
}

void begin_limit_check(Run* run, const Problem* problem) {
    const Additions additions = additions_of(problem->rewriting);
    if (run->limit_check) {
        plugin->destroy(run->limit_check);
        run->limit_check = NULL;
    }
    if (additions.limit_count == 0) {
        return;
    }
    mexp_probe* probes = TMALLOC(mexp_probe, additions.limit_count);
    for (size_t i = 0; i < additions.limit_count; ++i) {
        probes[i] = (mexp_probe){MEXP_PROBE_UNKNOWN, additions.limits[i].unknown};
    }
    Problem watching = *problem;
    watching.analysis.write_from = problem->analysis.begin;
    watching.analysis.plain_grid = 0;
    watching.analysis.watched = probes;
    watching.analysis.watched_count = additions.limit_count;
    mexp_host host = run->host;
    host.write_point = ignore_point;
    host.mark_breakpoint = NULL;
    run->limit_check = create_engine(&watching, &host, probes, additions.limit_count);
    tfree(probes);
}

static char* first_limit_reached(const Run* run, const Additions* additions, const mexp_envelope* envelopes) {
    for (size_t i = 0; i < additions->limit_count; ++i) {
        const Limit* limit = &additions->limits[i];
        const int is_low = envelopes[i].min < limit->low;
        if (is_low || envelopes[i].max > limit->high) {
            return tprintf("%s reaches its %s by t = %g s", name_in_deck(run->ckt, limit->instance),
                           is_low ? "out_lower_limit" : "out_upper_limit",
                           is_low ? envelopes[i].min_time : envelopes[i].max_time);
        }
    }
    return NULL;
}

mexp_status finish_limit_check(Run* run) {
    mexp_status status = run->limit_check ? plugin->advance(run->limit_check) : MEXP_DONE;
    if (!run->limit_check || status == MEXP_PAUSED) {
        return status;
    }
    const Additions additions = additions_of(run->rewriting);
    mexp_envelope* envelopes = TMALLOC(mexp_envelope, additions.limit_count);
    status = status == MEXP_DONE ? plugin->envelopes(run->limit_check, envelopes) : status;
    run->refusal =
        status == MEXP_DONE ? first_limit_reached(run, &additions, envelopes) : copy(plugin->message(run->limit_check));
    tfree(envelopes);
    plugin->destroy(run->limit_check);
    run->limit_check = NULL;
    return run->refusal ? MEXP_DECLINED : MEXP_DONE;
}
