// The cells of a line in a data file, and the numbers in them.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

namespace linear {

/// What parts the cells. Any other comma is a decimal mark.
enum class Parting {
    asNgspice,  ///< Blanks, or a comma.
    blanks,     ///< Blanks, or a comma and blanks.
    tabs,
    semicolons
};

/// Without their quotes, the blanks around them, and a final comment.
void splitIntoCells(std::string_view line, Parting parting, std::vector<std::string_view>& cells);

[[nodiscard]] bool startsLikeNumber(std::string_view cell);

/// Whether it starts with a letter, and is not a way to say that a number is missing.
[[nodiscard]] bool isWord(std::string_view cell);

/// With a decimal point or comma, a scale factor and a unit. Empty if the cell holds anything else.
[[nodiscard]] std::optional<double> numberIn(std::string_view cell);

/// Whether the one point or comma in a number could be there to group its thousands.
[[nodiscard]] bool mayBeGrouped(std::string_view cell);

}  // namespace linear
