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
        one = add_card(one, copy(lines[k].c_str()));
    }
    return one;
}

/// A B source that drives the formula's current into the node. The element that reads it has the subcircuit's `m`, and
/// some releases would give that to this source too. They spare a voltage source, so it passes for one until then.
inline std::string inputSource(const std::string& owner, const std::string& node, const std::string& formula) {
    return "b" + owner + " 0 " + node + " v=i={" + formula + "}";
}

inline void unmaskInputSource(card* one) {
    if (char* mask = one->line[0] == 'b' ? strstr(one->line, " v=i={") : nullptr) {
        replace(one, {std::string(one->line, mask) + " " + (mask + strlen(" v="))});
    }
}

}  // namespace dialects
