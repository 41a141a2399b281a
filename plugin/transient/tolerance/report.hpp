#pragma once

#include <optional>

#include "transient/tolerance/tolerance.hpp"

namespace mexp {

/// The largest estimate of each probe's error.
struct RunErrors {
    Vector ofModels;
    Vector ofSlices;
    Vector ofRounding = Vector::Zero(ofModels.size());

    void include(const RunErrors& other) {
        ofModels = ofModels.cwiseMax(other.ofModels);
        ofSlices = ofSlices.cwiseMax(other.ofSlices);
        ofRounding = ofRounding.cwiseMax(other.ofRounding);
    }
};

/// Of the saved voltages that miss mexp_tol and the probes that miss reltol, the one that is furthest off.
[[nodiscard]] std::optional<Index> worstWarnedOf(const Problem& problem, const Vector& errors,
                                                 const Tolerance& tolerance);

/// States the error that has been reached, and what the user must be warned of.
void reportErrors(const Problem& problem, const RunErrors& errors, const Tolerance& tolerance, Statistics& statistics);

/// The same after the last point, when the swings are known. Throws Error if they fell so short of those expected that
/// a tolerance is missed which may not be.
void reportFinalErrors(const Problem& problem, const RunErrors& errors, const Tolerance& expected,
                       Statistics& statistics);

}  // namespace mexp
