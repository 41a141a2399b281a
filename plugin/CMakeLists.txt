add_subdirectory(circuit)
add_subdirectory(linalg)
add_subdirectory(krylov)
add_subdirectory(transient)
