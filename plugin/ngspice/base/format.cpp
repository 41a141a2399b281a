// to_chars is several times as fast as printf, whose cost for a line per node would be a large part of a grid's run.
#include "base/format.h"

#include <charconv>

namespace {

size_t format(char* text, size_t room, double value, int digits) {
    return static_cast<size_t>(std::to_chars(text, text + room, value, std::chars_format::general, digits).ptr - text);
}

}  // namespace

size_t format_number(char text[NUMBER_ROOM], double value) {
    return format(text, NUMBER_ROOM, value, 6);
}

size_t format_long_number(char text[LONG_NUMBER_ROOM], double value) {
    return format(text, LONG_NUMBER_ROOM, value, 12);
}

size_t format_scientific(char* text, double value, int digits) {
    return std::to_chars(text, text + NUMBER_ROOM + digits, value, std::chars_format::scientific, digits).ptr - text;
}

size_t format_index(char text[NUMBER_ROOM], int index) {
    return std::to_chars(text, text + NUMBER_ROOM, index).ptr - text;
}
