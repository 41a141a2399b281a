#pragma once

#include <memory>

#include "linalg/solver.hpp"

namespace mexp::linalg {

struct Selection {
    std::shared_ptr<const Solver> solver;
    bool symmetric = false;
    int refinementSteps = 0;
    double backwardError = 0;  ///< Componentwise, in trial solves.
    double sensitivity = 0;
};

/// Tries the ways of factoring from the fastest to the most careful, until trial solves are backward stable.
/// Throws SingularMatrix.
Selection selectSolver(const SparseView& matrix, int threads, bool onlyKlu);

}  // namespace mexp::linalg
