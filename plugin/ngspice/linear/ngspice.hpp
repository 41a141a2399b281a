// ngspice's structures, for C++. Its `bool` is an int, so nothing that has one may be used from here.
#pragma once

// ngspice.h would include these in the wrong linkage.
#include <cmath>
#include <complex>
#include <cstdlib>
#include <memory>
#include <string>

extern "C" {
#include "linear/linear.h"
// After ngspice's configuration.
#include "asrc/asrcdefs.h"
#include "ngspice/inpptree.h"
#include "ngspice/mifdefs.h"
#include "ngspice/mifparse.h"
}

namespace linear {

/// Takes over text that ngspice has allocated.
inline std::string adopted(char* text) {
    std::string result = text;
    txfree(text);
    return result;
}

}  // namespace linear
