// The one thing that the adapter takes from C++: to_chars is several times as fast as printf, whose cost for a line
// per node would be a large part of a grid's whole run.
#include "base/format.h"

#include <charconv>

size_t format_number(char text[NUMBER_ROOM], double value) {
    constexpr int digits = 6;
    return static_cast<size_t>(std::to_chars(text, text + NUMBER_ROOM, value, std::chars_format::general, digits).ptr -
                               text);
}
