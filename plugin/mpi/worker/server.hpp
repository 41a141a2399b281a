#pragma once

#include "mpi/link.hpp"

namespace mexp::mpi {

/// Does the first rank's jobs, in order, until it says stop. Throws only if the link fails.
void serve(Link& link, int rank);

}  // namespace mexp::mpi
