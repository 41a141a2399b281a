#pragma once

#include <functional>
#include <memory>

#include "mpi/message.hpp"

namespace mexp::mpi {

/// A worker's side of one run.
class ServedRun {
public:
    virtual ~ServedRun() = default;

    /// Returns the body of the answer. Throws Interrupted if `isCancelled` has said so.
    [[nodiscard]] virtual std::string work(Message job) = 0;

    /// Since the last call.
    [[nodiscard]] virtual std::uint64_t takeSolves() = 0;
};

/// The function is asked while they work, and must outlive them.
[[nodiscard]] std::unique_ptr<ServedRun> serveTransient(Message opening, int rank,
                                                        const std::function<bool()>& isCancelled);
[[nodiscard]] std::unique_ptr<ServedRun> serveSteady(Message opening, const std::function<bool()>& isCancelled);

}  // namespace mexp::mpi
