# For cmake/Ngspice.cmake. The folder is that of release.c.
set(suffix "")
set(folder ngspice-mexp)
set(libraries ${MEXP_KLU_LIBRARY} ${MEXP_AMD_LIBRARY} fftw3)
set(library_version 0.0.6)
set(scripts ciderinit devaxis devload setplot spectrum)
