#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "mexp/circuit.hpp"
#include "mexp/plugin.h"
#include "support/matrix.hpp"

namespace mexp::bench {

/// The envelopes of node voltages and resistors' currents, over equal steps.
class Envelopes {
public:
    /// The watched elements must be resistors.
    Envelopes(const Circuit& circuit, std::span<const mexp_probe> watched) : found_(watched.size()) {
        for (const mexp_probe& probe : watched) {
            const Element element = probe.kind == MEXP_PROBE_UNKNOWN ? Element{.pos = probe.index, .value = 1}
                                                                     : circuit.elements.at(probe.index);
            forms_.push_back({element.pos, element.neg, element.value});
        }
    }

    [[nodiscard]] bool empty() const { return forms_.empty(); }

    void take(double time, const Vector& unknowns) {
        const auto at = [&](int number) { return number > 0 ? unknowns[number - 1] : 0; };
        for (std::size_t k = 0; k < forms_.size(); ++k) {
            const double value = forms_[k].scale * (at(forms_[k].pos) - at(forms_[k].neg));
            mexp_envelope& own = found_[k];
            if (steps_ < 0) {
                own = {value, value, time, value, time, -value / 2, -value * value / 2};
            } else if (value < own.min) {
                own.min = value;
                own.min_time = time;
            } else if (value > own.max) {
                own.max = value;
                own.max_time = time;
            }
            own.mean += value;
            own.rms += value * value;
            forms_[k].last = value;
        }
        ++steps_;
    }

    void copyTo(mexp_envelope* room) const {
        for (std::size_t k = 0; k < forms_.size(); ++k) {
            const double last = forms_[k].last;
            room[k] = found_[k];
            room[k].mean = (found_[k].mean - last / 2) / steps_;
            room[k].rms = std::sqrt((found_[k].rms - last * last / 2) / steps_);
        }
    }

private:
    struct Form {
        int pos;
        int neg;
        double scale;
        double last = 0;
    };

    std::vector<Form> forms_;
    std::vector<mexp_envelope> found_;  ///< With sums by the trapezoidal rule in the places of the means.
    double steps_ = -1;
};

}  // namespace mexp::bench
