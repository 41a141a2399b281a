// The mexp_answers of mexp/plugin.h, over answers/.

#include "answers/causes.hpp"
#include "answers/decap.hpp"
#include "circuit/topology.hpp"
#include "entry/conversion.hpp"
#include "entry/run.hpp"
#include "support/stopwatch.hpp"
#include "support/text.hpp"

namespace mexp::entry {

namespace {

using answers::Study;

std::string reportOf(const Study& study, std::uint64_t solvesBefore, int factorizationsBefore, double error) {
    return std::to_string(study.factorizations() - factorizationsBefore) + " factorizations, " +
           std::to_string(study.solves() - solvesBefore) + " solves, estimated error " + brief(roundedUp(error), 2);
}

/// `guarded`, but an answer that has failed does not spoil the next. The action returns its error.
template <typename Action>
mexp_status answer(mexp_run* run, Action action) {
    if (run == nullptr) {
        return MEXP_FAILED;
    }
    if (run->answers.study) {
        run->failure.reset();
    }
    return guarded(*run, [&] {
        if (!run->answers.study) {
            throw Error("the run was not opened for answers");
        }
        Study& study = *run->answers.study;
        run->answers.interruption.listen(run->answers.interrupted);
        const std::uint64_t solves = study.solves();
        const int factorizations = study.factorizations();
        double seconds = 0;
        answers::Miss miss;
        try {
            const Stopwatch stopwatch(seconds);
            miss = action(study);
        } catch (const SingularMatrix& fault) {
            throw Declined("rounding leaves " +
                           describeUnknown(*study.problem().circuit, static_cast<int>(fault.column) + 1) +
                           " undetermined");
        }
        run->answers.report = reportOf(study, solves, factorizations, miss.share) + ", " + brief(seconds) + " s";
        run->answers.caveat = miss.caveat;
        return MEXP_DONE;
    });
}

std::vector<answers::Extreme> extremesOf(const mexp_extreme* given, std::size_t count) {
    std::vector<answers::Extreme> extremes;
    for (const mexp_extreme& one : listOf(given, count, "voltages")) {
        extremes.push_back({one.node, one.time, one.value, one.swing});
    }
    return extremes;
}

mexp_run* openAnswers(const mexp_host* host, const mexp_circuit* circuit, const mexp_analysis* analysis,
                      const mexp_source* sources, std::size_t count, const mexp_run* finished) {
    auto* run = new (std::nothrow) mexp_run;
    if (run == nullptr) {
        return nullptr;
    }
    const mexp_status status = guarded(*run, [&] {
        run->host = readSized(host, "callbacks");
        run->answers.interrupted = interruptionOf(run->host, false);
        run->answers.interruption.listen(run->answers.interrupted);
        std::vector<answers::ElementRun> runs;
        for (const mexp_source& source : listOf(sources, count, "sources")) {
            runs.push_back({source.first_element, source.element_count});
        }
        Circuit given = circuitOf(circuit, run->host);
        Analysis wanted = analysisOf(analysis, given.unknownCount);
        const bool isKnown = finished != nullptr && finished->transient;
        run->answers.study = std::make_unique<Study>(std::move(given), std::move(wanted), optionsOf(analysis), runs,
                                                     isKnown ? finished->transient->statistics().estimatedError : 0,
                                                     run->answers.interruption);
        return MEXP_DONE;
    });
    if (status == MEXP_PAUSED) {
        run->failure = status;
    }
    return run;
}

mexp_status causes(mexp_run* run, const mexp_extreme* extremes, std::size_t count, double* shares) {
    return answer(run, [&](Study& study) {
        listOf(shares, count, "room for the shares");
        const answers::Causes found = answers::findCauses(study, extremesOf(extremes, count));
        std::ranges::copy(found.shares.reshaped(), shares);
        return found.miss;
    });
}

mexp_status gains(mexp_run* run, const mexp_extreme* extreme, double* perFarad) {
    return answer(run, [&](Study& study) {
        listOf(perFarad, 1, "room for the gains");
        const answers::Gains found = answers::findGains(study, extremesOf(extreme, 1).front());
        std::ranges::copy(found.perFarad, perFarad);
        return found.miss;
    });
}

mexp_status worstCases(mexp_run* run, const mexp_extreme* voltages, std::size_t count, double slot, double edge,
                       mexp_worst_case* cases) {
    return answer(run, [&](Study& study) {
        listOf(cases, count, "room for the worst cases");
        answers::WorstCases& found = run->answers.worstCases =
            answers::findWorstCases(study, extremesOf(voltages, count), {slot, edge});
        std::ranges::transform(found.ofVoltages, cases, [](const answers::WorstCases::Bounds& one) {
            return mexp_worst_case{one.min, one.minTime, one.max, one.maxTime, one.eye};
        });
        return found.miss;
    });
}

const double* pattern(const mexp_run* run, std::size_t source, std::int32_t ofMax, std::size_t* pointCount) {
    const auto* patterns = run != nullptr ? &run->answers.worstCases.patterns[ofMax != 0 ? 1 : 0] : nullptr;
    if (patterns == nullptr || pointCount == nullptr || source >= patterns->size() || (*patterns)[source].empty()) {
        return nullptr;
    }
    *pointCount = (*patterns)[source].size() / 2;
    return (*patterns)[source].data();
}

const char* answerReport(const mexp_run* run) {
    return run != nullptr ? run->answers.report.c_str() : "";
}

const char* answerCaveat(const mexp_run* run) {
    return run != nullptr && !run->answers.caveat.empty() ? run->answers.caveat.c_str() : nullptr;
}

}  // namespace

const mexp_answers answering{sizeof(mexp_answers), openAnswers, causes,       gains,
                             worstCases,           pattern,     answerReport, answerCaveat};

}  // namespace mexp::entry
