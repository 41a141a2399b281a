#pragma once

#include <cstdint>
#include <string>

namespace mexp::mpi {

enum class Kind : std::uint64_t {
    // From the first rank. A run is opened, takes jobs, and is closed.
    openTransient,
    openSteady,
    start,
    grow,
    search,
    pass,
    carry,
    sweep,
    cancel,
    close,
    stop,
    // From a worker: one of the first two for each job that is not cancelled, and the last after `stop`.
    answer,
    fault,
    goodbye
};

struct Header {
    Kind kind = Kind::stop;
    std::uint64_t run = 0;
    std::uint64_t job = 0;
    std::uint64_t solves = 0;  ///< Those of the run since the worker's last answer.
    std::uint64_t size = 0;    ///< Of the body.
};

struct Message {
    int rank = 0;  ///< To or from which it goes.
    Header header;
    std::string body = {};  ///< Shorter than the header says if there was no memory to receive it in.
};

}  // namespace mexp::mpi
