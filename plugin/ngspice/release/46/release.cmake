# For cmake/Ngspice.cmake. The folder is that of release.c.
set(suffix -46)
set(folder ngspice-mexp/46)
set(libraries "")
set(library_version 0.0.15)
set(scripts ciderinit devaxis devload setplot spectrum)
