#pragma once

#include <cmath>
#include <complex>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

extern "C" {
#include "base/base.h"
// After ngspice's configuration.
#include "ngspice/inpdefs.h"

card* insert_new_line(card* before, char* line, int number, int original_number);
}

namespace dialects {

using Lines = std::vector<std::string>;

/// NAME POS NEG, and what follows them.
struct Line {
    explicit Line(const char* text) {
        std::istringstream words(text);
        words >> name >> pos >> neg >> std::ws;
        std::getline(words, rest);
    }

    [[nodiscard]] std::string head() const { return name + " " + pos + " " + neg + " "; }

    std::string name;
    std::string pos;
    std::string neg;
    std::string rest;
};

/// Puts the lines, if there are any, in the place of a card's. Returns the last one's card.
inline card* replace(card* one, const Lines& lines) {
    if (!lines.empty()) {
        txfree(std::exchange(one->line, copy(lines[0].c_str())));
    }
    for (std::size_t k = 1; k < lines.size(); ++k) {
        one = insert_new_line(one, copy(lines[k].c_str()), one->linenum, one->linenum_orig);
    }
    return one;
}

}  // namespace dialects
