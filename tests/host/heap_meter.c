/* Preloaded into ngspice, this makes a deck's `shell` command print the memory that the process holds. */
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>

int system(const char* command) {
    (void)command;
    const struct mallinfo2 heap = mallinfo2();
    fprintf(stderr, "Allocated: %zu bytes\n", heap.uordblks + heap.hblkhd);

    /* glibc keeps some hundred kilobytes of free pages or none, as the last blocks happen to lie. */
    malloc_trim(0);
    FILE* status = fopen("/proc/self/status", "r");
    if (!status) {
        return -1;
    }
    for (int letter = fgetc(status); letter != EOF; letter = fgetc(status)) {
        fputc(letter, stderr);
    }
    return fclose(status);
}
