// The numbers of `print`, as printf writes them. It would take ten times as long over them as mexp over the run.
#include <charconv>
#include <cstdio>

extern "C" {
#include "hooks.h"

void out_send(char* text);
}

int mexp_write_number(char* text, int digits, double value) {
    // As many as tell all doubles apart. With the sign, the point and the exponent they fit any buffer of ngspice's.
    constexpr int mostDigits = 17;
    constexpr int room = mostDigits + 8;
    if (digits > mostDigits) {
        return 0;
    }
    *std::to_chars(text, text + room, value, std::chars_format::scientific, digits).ptr = '\0';
    return 1;
}

void mexp_send_index(int index) {
    char text[sizeof "-2147483648\t"] = "";
    *std::to_chars(text, text + sizeof text - 2, index).ptr = '\t';
    out_send(text);
}
