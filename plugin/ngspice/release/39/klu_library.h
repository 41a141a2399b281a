/* ngspice 39 has no KLU, so the adapter links the system's. */
#include <amd.h>
#include <klu.h>
