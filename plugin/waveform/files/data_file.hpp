// A table of times and values, as people and spreadsheets save it. How it is read never depends on which values seem
// likely: a text that makes two different tables is refused.
#pragma once

#include <string_view>
#include <vector>

#include "waveform/files/data_fault.hpp"

namespace mexp::datafile {

/// What the first column holds. Steps count from the row before, and the first from 0.
enum class Times { absolute, steps };

/// The first so many columns, row by row. There are two rows at least, and the times, which are absolute here, rise.
/// Throws DataFault.
[[nodiscard]] std::vector<double> readColumns(std::string_view text, std::size_t columns,
                                              Times times = Times::absolute);

}  // namespace mexp::datafile
