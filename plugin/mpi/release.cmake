# cmake -DVERSION=… -DFILES=… -DOUTPUT=… -P release.cmake writes the source file that defines mexp::mpi::release.
foreach(file IN LISTS FILES)
    file(SHA256 ${file} hash)
    string(APPEND hashes ${hash})
endforeach()
string(SHA256 hash ${hashes})
string(SUBSTRING ${hash} 0 12 hash)
file(WRITE ${OUTPUT} "namespace mexp::mpi {\nextern const char* const release = \"${VERSION}+${hash}\";\n}\n")
