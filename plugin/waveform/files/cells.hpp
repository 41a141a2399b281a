// The cells of a line in a data file, and the numbers in them.
#pragma once

#include <algorithm>
#include <optional>
#include <string_view>
#include <vector>

namespace mexp::datafile {

/// What parts the cells. Any other comma is a decimal mark.
enum class Parting {
    asNgspice,  ///< Blanks, or a comma.
    blanks,     ///< Blanks, or a comma and blanks.
    tabs,
    semicolons
};

using Cells = std::vector<std::string_view>;

struct Line {
    std::size_t number = 0;
    std::string_view text;
    Cells cells;  ///< Parts of the text. There is one at least.
};

/// Without their quotes, the blanks around them, and a final comment.
void splitIntoCells(std::string_view line, Parting parting, Cells& cells);

/// Whether it starts with a sign that some language has for its comments.
[[nodiscard]] bool startsRemark(std::string_view cell);

/// Calls take(line) for each line that is no comment.
template <class Take>
void forEachLine(std::string_view text, Parting parting, const Take& take) {
    for (Line line; !text.empty();) {
        ++line.number;
        line.text = text.substr(0, text.find('\n'));
        text.remove_prefix(std::min(line.text.size() + 1, text.size()));
        splitIntoCells(line.text, parting, line.cells);
        if (!startsRemark(line.cells[0])) {
            take(line);
        }
    }
}

[[nodiscard]] bool startsLikeNumber(std::string_view cell);

/// Whether it starts with a letter, and is not a way to say that a number is missing.
[[nodiscard]] bool isWord(std::string_view cell);

/// With a decimal point or comma, a scale factor and a unit. Empty if the cell holds anything else.
[[nodiscard]] std::optional<double> numberIn(std::string_view cell);

/// Whether the one point or comma in a number could be there to group its thousands.
[[nodiscard]] bool mayBeGrouped(std::string_view cell);

}  // namespace mexp::datafile
