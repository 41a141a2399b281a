#pragma once

#include "mpi/link.hpp"
#include "mpi/roster.hpp"

namespace mexp::mpi {

/// Lets the engine's runs and sweeps enlist the workers of the roster. Both must last as long as the process.
void offerWorkers(Link& link, const Roster& roster);

}  // namespace mexp::mpi
