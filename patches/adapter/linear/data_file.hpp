// A table of times and values, as people and spreadsheets save it. How it is read never depends on which values seem
// likely: a text that makes two different tables is refused.
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace linear {

/// What a file has that keeps it from being read.
struct DataFault : std::runtime_error {
    DataFault(const std::string& cause, std::size_t givenLine, std::string givenRemedy = {})
        : std::runtime_error(cause), line(givenLine), remedy(std::move(givenRemedy)) {}

    std::size_t line;  ///< 0 if it is in none.
    std::string remedy;
};

/// The first so many columns, row by row. There are two rows at least, and the first column rises. Throws DataFault.
[[nodiscard]] std::vector<double> readColumns(std::string_view text, std::size_t columns);

}  // namespace linear
