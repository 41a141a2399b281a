/* A hash of numbers and texts, to tell whether something has changed. */
#include "base/base.h"

/* Each step is one-to-one in both arguments, so one changed word always changes the result. */
uint64_t mix(uint64_t hash, uint64_t word) {
    hash = (hash ^ word) * UINT64_C(0x9e3779b97f4a7c15);
    return hash ^ (hash >> 32);
}

uint64_t mix_numbers(uint64_t hash, const double* numbers, size_t count) {
    for (size_t i = 0; i < count; ++i) {
        uint64_t word;
        memcpy(&word, &numbers[i], sizeof word);
        hash = mix(hash, word);
    }
    return mix(hash, count);
}

uint64_t mix_text(uint64_t hash, const char* text) {
    do {
        hash = mix(hash, (unsigned char)*text);
    } while (*text++);
    return hash;
}
