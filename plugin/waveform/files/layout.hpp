// Blanks hide an empty cell, and a mark within a number makes two cells. Either shows only beside the other rows.
#pragma once

#include <array>

#include "waveform/files/cells.hpp"

namespace mexp::datafile {

/// Whether the rows of a file have their last cell that is read in one place, by any of four measures.
class Alignment {
public:
    /// The cell is a part of the line.
    void add(std::string_view line, std::string_view cell);

    [[nodiscard]] bool holds() const;

private:
    /// The blanks before it, where it ends, and where it starts with a tab stop at every fourth or eighth place.
    std::array<std::size_t, 4> first_{};
    std::array<bool, 4> differs_{};
    bool hasRow_ = false;
};

/// Rows between blanks or commas. They may differ in length where that cannot have moved a cell that is read.
class Widths {
public:
    explicit Widths(std::size_t columns) : columns_(columns) {}

    /// A row whose first `columns` cells are numbers.
    void add(const Line& line);

    /// Throws DataFault.
    void check(bool hasDecimalPoints) const;

private:
    struct Row {
        std::size_t line = 0;  ///< 0 if there is none.
        std::size_t values = 0;
        std::size_t cells = 0;
    };

    std::size_t columns_;
    Alignment alignment_;
    Row shortest_;
    Row longest_;
    Row shortestWithGap_;      ///< It has blanks to spare, where a cell may have been.
    Row longestWithSplit_;     ///< Two of its cells may be one number.
    Row longestWithFraction_;  ///< The same, unless the file has decimal points.
};

/// Throws DataFault if tabs leave a cell empty among the first `columns`, and are not there to line the rows up.
void checkTabs(std::string_view text, std::size_t columns);

}  // namespace mexp::datafile
