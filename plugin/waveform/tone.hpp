#pragma once

#include <complex>

namespace mexp {

/// Re(amplitude exp(rate τ)): a sinusoid, an exponential, or their product. The rate is not below the real axis.
struct Tone {
    std::complex<double> rate;
    std::complex<double> amplitude;
};

}  // namespace mexp
