/* ngspice 46 holds a copy of KLU, under the same names as the system's. The adapter uses that copy. */
#include "ngspice/amd.h"
#include "ngspice/klu.h"
