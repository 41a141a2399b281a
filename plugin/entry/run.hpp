#pragma once

#include <cxxabi.h>

#include <array>
#include <cstdio>
#include <memory>
#include <new>
#include <optional>
#include <span>
#include <vector>

#include "answers/worst_case.hpp"
#include "mexp/plugin.h"
#include "mexp/transient.hpp"
#include "split/split.hpp"
#include "steady/sweep.hpp"

struct mexp_run {
    /// A split circuit, and what the host sees of it.
    struct Blocks {
        std::unique_ptr<mexp::Split> split;
        std::vector<mexp_block> blocks;
        std::vector<std::uint8_t> innerUnknowns;
        std::vector<std::uint8_t> innerElements;
        mexp_layout layout{};
        std::size_t probes = 0;
        bool prepared = false;
        bool reviewed = false;
    };

    /// A finished run's circuit, and what is left of its last answer.
    struct Answers {
        std::function<bool()> interrupted;
        mexp::Interruption interruption;
        std::unique_ptr<mexp::answers::Study> study;
        mexp::answers::WorstCases worstCases;
        std::string report;
        std::string caveat;
    };

    mexp_host host{};
    std::optional<mexp::Transient> transient;
    Blocks blocks;
    std::unique_ptr<mexp::Steady> steady;
    std::unique_ptr<mexp::Sweep> sweep;
    Answers answers;
    std::optional<mexp_status> failure;  ///< Once set, the answer to every call.
    bool hasWarned = false;
    /// Of fixed size, so that running out of memory can be reported too.
    std::array<char, 1024> message{};
    std::array<char, 1024> line{};  ///< The summary, or a warning.
};

namespace mexp::entry {

extern const mexp_splitter splitter;
extern const mexp_steady steady;
extern const mexp_answers answering;

inline void store(std::span<char> buffer, const char* text) {
    std::snprintf(buffer.data(), buffer.size(), "%s", text);
}

/// What `advance` asks, and `anywhere` what the other calls do.
inline std::function<bool()> interruptionOf(const mexp_host& host, bool anywhere) {
    if (host.interrupted == nullptr || (anywhere && host.pauses_anywhere == 0)) {
        return {};
    }
    return [&host] { return host.interrupted(host.context) != 0; };
}

inline mexp_status fail(mexp_run& run, mexp_status status, const char* cause) {
    store(run.message, cause);
    run.failure = status;
    return status;
}

/// Runs the action unless the run has failed before, and turns whatever it throws into a status.
template <typename Action>
mexp_status guarded(mexp_run& run, Action action) {
    if (run.failure) {
        return *run.failure;
    }
    try {
        return action();
    } catch (const Interrupted&) {
        return MEXP_PAUSED;
    } catch (const Declined& error) {
        return fail(run, MEXP_DECLINED, error.what());
    } catch (const NoOperatingPoint& error) {
        return fail(run, MEXP_NO_OPERATING_POINT, error.what());
    } catch (const std::bad_alloc&) {
        return fail(run, MEXP_FAILED, "out of memory");
    } catch (const std::length_error&) {
        return fail(run, MEXP_FAILED, "out of memory");
    } catch (const std::exception& error) {
        return fail(run, MEXP_FAILED, error.what());
    } catch (const abi::__forced_unwind&) {
        // The host is ending its thread from inside a callback. To stop that would abort the process.
        throw;
    } catch (...) {
        return fail(run, MEXP_FAILED, "an unknown exception was thrown");
    }
}

}  // namespace mexp::entry
