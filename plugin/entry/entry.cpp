// The C interface of mexp/plugin.h, over mexp::Transient.

#include <algorithm>
#include <utility>

#include "entry/conversion.hpp"
#include "entry/run.hpp"

namespace {

using namespace mexp::entry;

mexp_status statusOf(mexp::Progress progress) {
    return progress == mexp::Progress::done ? MEXP_DONE : MEXP_PAUSED;
}

/// `guarded`, for an action on the analysis that `create` has set up.
template <typename Action>
mexp_status withTransient(mexp_run* run, Action action) {
    if (run == nullptr) {
        return MEXP_FAILED;
    }
    return guarded(*run, [&] {
        if (!run->transient) {
            throw mexp::Error("the run is a split one");
        }
        return action(*run->transient);
    });
}

mexp_run* create(const mexp_host* host, const mexp_circuit* circuit, const mexp_analysis* analysis) {
    auto* run = new (std::nothrow) mexp_run;
    if (run == nullptr) {
        return nullptr;
    }
    guarded(*run, [&] {
        run->host = readSized(host, "callbacks");
        if (run->host.write_point == nullptr) {
            throw mexp::Error("the host gave no function to write points with");
        }
        mexp::Circuit given = circuitOf(circuit, run->host);
        const mexp::Options options = optionsOf(analysis);
        mexp::Analysis wanted = analysisOf(analysis, given.unknownCount);
        run->transient.emplace(std::move(given), std::move(wanted), options);
        return MEXP_DONE;
    });
    return run;
}

mexp::Split* splitOf(const mexp_run* run) {
    return run != nullptr ? run->blocks.split.get() : nullptr;
}

mexp_status prepare(mexp_run* run) {
    if (splitOf(run) != nullptr) {
        return run->failure.value_or(MEXP_DONE);
    }
    return withTransient(run, [&](mexp::Transient& transient) {
        return statusOf(transient.tryPrepare(interruptionOf(run->host, true)));
    });
}

mexp_status advance(mexp_run* run) {
    return withTransient(run, [&](mexp::Transient& transient) {
        const mexp_host& host = run->host;
        mexp::Observer observer;
        observer.writePoint = [&](double time, std::span<const double> values) {
            return host.write_point(host.context, time, values.data()) == 0;
        };
        observer.interrupted = interruptionOf(host, false);
        if (host.mark_breakpoint != nullptr) {
            observer.markBreakpoint = [&] { host.mark_breakpoint(host.context); };
        }
        if (host.report_progress != nullptr) {
            observer.reportProgress = [&](double share) { host.report_progress(host.context, share); };
        }
        if (host.derive != nullptr) {
            observer.derive = [&](double time, auto values, auto errors, auto derived, auto doubts) {
                host.derive(host.context, time, values.data(), errors.data(), derived.data(), doubts.data());
            };
        }
        return statusOf(transient.advance(observer));
    });
}

mexp_status solution(mexp_run* run, double* unknowns) {
    if (mexp::Split* split = splitOf(run)) {
        return guarded(*run, [&] {
            listOf(unknowns, 1, "room for the solution");
            split->readSolution(unknowns);
            return MEXP_DONE;
        });
    }
    return withTransient(run, [&](mexp::Transient& transient) {
        const auto values = transient.trySolution(interruptionOf(run->host, true));
        if (!values) {
            return MEXP_PAUSED;
        }
        listOf(unknowns, values->size(), "room for the solution");
        std::ranges::copy(*values, unknowns);
        return MEXP_DONE;
    });
}

const char* message(const mexp_run* run) {
    return run != nullptr ? run->message.data() : "out of memory";
}

mexp::Statistics statisticsOf(const mexp_run* run) {
    return run != nullptr && run->transient ? run->transient->statistics() : mexp::Statistics{};
}

const char* summary(mexp_run* run) {
    constexpr const char* withoutMemory = "mexp: no memory for a summary";
    if (run == nullptr) {
        return withoutMemory;
    }
    try {
        const mexp::Split* split = splitOf(run);
        store(run->line, (split != nullptr ? split->summary() : mexp::summarize(statisticsOf(run))).c_str());
    } catch (const std::exception&) {
        return withoutMemory;
    }
    return run->line.data();
}

std::uint64_t solves(const mexp_run* run) {
    return splitOf(run) != nullptr ? splitOf(run)->solves() : statisticsOf(run).solves;
}

mexp_status envelopes(mexp_run* run, mexp_envelope* room) {
    return withTransient(run, [&](mexp::Transient& transient) {
        const std::vector<mexp::Envelope> found = transient.envelopes();
        listOf(room, found.size(), "room for the envelopes");
        std::ranges::transform(found, room, [](const mexp::Envelope& one) {
            return mexp_envelope{one.initial, one.min, one.minTime, one.max, one.maxTime, one.mean, one.rms};
        });
        return MEXP_DONE;
    });
}

mexp_status closedSwitches(mexp_run* run, std::uint8_t* room) {
    return withTransient(run, [&](mexp::Transient& transient) {
        listOf(room, transient.closedSwitches().size(), "room for the switches");
        std::ranges::copy(transient.closedSwitches(), room);
        return MEXP_DONE;
    });
}

void destroy(mexp_run* run) {
    delete run;
}

constexpr mexp_plugin plugin{sizeof(mexp_plugin),
                             MEXP_INTERFACE_VERSION,
                             MEXP_RELEASE,
                             create,
                             prepare,
                             advance,
                             solution,
                             message,
                             summary,
                             solves,
                             destroy,
                             &splitter,
                             envelopes,
                             &steady,
                             closedSwitches,
                             &answering};

}  // namespace

extern "C" __attribute__((visibility("default"))) const mexp_plugin* mexp_entry() {
    return &plugin;
}
