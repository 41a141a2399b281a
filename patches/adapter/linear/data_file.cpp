#include "linear/data_file.hpp"

#include <algorithm>
#include <optional>

#include "linear/cells.hpp"

namespace linear {
namespace {

using Cells = std::vector<std::string_view>;

/// Calls take(number, cells) for each line that is no comment, until that returns false.
template <class Take>
void forEachLine(std::string_view text, Parting parting, const Take& take) {
    Cells cells;
    for (std::size_t number = 1; !text.empty(); ++number) {
        const std::string_view line = text.substr(0, text.find('\n'));
        text.remove_prefix(std::min(line.size() + 1, text.size()));
        splitIntoCells(line, parting, cells);
        const bool isComment =
            !cells[0].empty() && std::string_view("*%!$/").find(cells[0][0]) != std::string_view::npos;
        if (!isComment && !take(number, cells)) {
            return;
        }
    }
}

/// To ngspice a semicolon starts a comment. It parts cells where it has a lone number before it, and one behind.
bool isPartedBySemicolons(std::string_view text) {
    bool found = false;
    if (text.find(';') != std::string_view::npos) {
        forEachLine(text, Parting::semicolons, [&](std::size_t /*line*/, const Cells& cells) {
            found = numberIn(cells[0]) && std::any_of(cells.begin() + 1, cells.end(), numberIn);
            return !found;
        });
    }
    return found;
}

/// A file's text under one parting of its cells.
class Reading {
public:
    Reading(std::string_view text, Parting parting, std::size_t columns) : parting_(parting), columns_(columns) {
        try {
            forEachLine(text, parting, [&](std::size_t line, const Cells& cells) {
                takeLine(line, cells);
                return true;
            });
            checkMarks();
            if (numbers.size() < 2 * columns) {
                throw DataFault("fewer than two rows", 0);
            }
        } catch (const DataFault& found) {
            fault = found;
        }
    }

    /// Once it is the one that counts.
    std::vector<double> result() && {
        if (fault) {
            throw DataFault(*fault);
        }
        if (fallingLine_ > 0) {
            throw DataFault("times that fall", fallingLine_);
        }
        if (numbers[0] == numbers[numbers.size() - columns_]) {
            throw DataFault("the same time in every row", 0);
        }
        return std::move(numbers);
    }

    [[nodiscard]] std::size_t lineOfFirstComma() const { return commas_.line; }

    std::vector<double> numbers;
    std::optional<DataFault> fault;

private:
    /// Where a decimal point or comma comes first, and whether any could not have grouped thousands.
    struct Marks {
        std::size_t line = 0;
        std::string_view cell;
        bool areDecimal = false;
    };

    /// A line without a time is a title, a heading or a footer, unless it has a value and stands among the rows, or
    /// next to them without a word for a label.
    void takeLine(std::size_t line, const Cells& cells) {
        const std::optional<double> time = numberIn(cells[0]);
        if (time) {
            takeRow(line, cells, *time);
            return;
        }
        const bool hasValue = cells.size() > 1 && numberIn(cells[1]);
        if (startsLikeNumber(cells[0]) ? hasValue || !numbers.empty()
                                       : hasValue && !numbers.empty() && !isWord(cells[0])) {
            throw faultIn(cells[0], line);
        }
        if (numbers.empty()) {
            timeless_ = hasValue && !isWord(cells[0]) ? std::optional(faultIn(cells[0], line)) : std::nullopt;
        } else if (hasValue && !timeless_) {
            timeless_ = faultIn(cells[0], line);
        }
    }

    void takeRow(std::size_t line, const Cells& cells, double time) {
        if (timeless_) {
            throw DataFault(*timeless_);
        }
        if (cells.size() < columns_) {
            throw DataFault("too few values", line);
        }
        if (!numbers.empty() && time < numbers[numbers.size() - columns_] && fallingLine_ == 0) {
            fallingLine_ = line;
        }
        for (std::size_t k = 0; k < columns_; ++k) {
            const std::optional<double> number = k == 0 ? time : numberIn(cells[k]);
            if (!number) {
                throw faultIn(cells[k], line);
            }
            numbers.push_back(*number);
            noteMark(cells[k], line);
        }
        if (parting_ == Parting::asNgspice || parting_ == Parting::blanks) {
            checkWidth(line, cells);
        }
    }

    /// Blanks hide an empty cell, and a comma within a number makes two. Either shows only in the length of the row.
    void checkWidth(std::size_t line, const Cells& cells) {
        std::size_t filled = columns_;
        for (std::size_t k = filled; k < cells.size() && (cells[k].empty() || startsLikeNumber(cells[k])); ++k) {
            filled = cells[k].empty() ? filled : k + 1;
        }
        if (filled > fewestCells_ || cells.size() < mostFilled_) {
            throw DataFault(
                filled > fewestCells_ ? "more values than in an earlier row" : "fewer values than in an earlier row",
                line);
        }
        mostFilled_ = std::max(mostFilled_, filled);
        fewestCells_ = std::min(fewestCells_, cells.size());
    }

    void noteMark(std::string_view cell, std::size_t line) {
        const auto* mark = std::ranges::find_if(cell, [](char letter) { return letter == '.' || letter == ','; });
        if (mark != cell.end()) {
            Marks& marks = *mark == '.' ? points_ : commas_;
            marks = marks.line == 0 ? Marks{line, cell} : marks;
            marks.areDecimal = marks.areDecimal || !mayBeGrouped(cell);
        }
    }

    /// A point may group thousands only where semicolons show that the comma is the decimal mark.
    void checkMarks() const {
        const Marks& later = points_.line > commas_.line ? points_ : commas_;
        const bool hasBoth = points_.line > 0 && commas_.line > 0;
        if (hasBoth ||
            (later.line > 0 && !later.areDecimal && (&later == &commas_ || parting_ == Parting::semicolons))) {
            throw DataFault(hasBoth ? "both points and commas in its numbers, with " + std::string(later.cell)
                                    : "the number " + std::string(later.cell) + ", whose mark may group thousands,",
                            later.line, "write decimal points, and group no digits");
        }
    }

    static DataFault faultIn(std::string_view cell, std::size_t line) {
        constexpr std::size_t longest = 40;
        if (cell.empty()) {
            return {"an empty cell", line};
        }
        const bool isMega = startsLikeNumber(cell) && cell.find('M') != std::string_view::npos;
        return {"\"" + std::string(cell.substr(0, longest)) + "\" for a number", line,
                isMega ? "write m or meg for M" : ""};
    }

    Parting parting_;
    std::size_t columns_;
    Marks points_;
    Marks commas_;
    std::optional<DataFault> timeless_;
    std::size_t fallingLine_ = 0;
    std::size_t mostFilled_ = 0;
    std::size_t fewestCells_ = std::string_view::npos;
};

/// Whether a line has a digit right behind a comma, and blanks that could part its cells instead.
bool mayHaveDecimalCommas(std::string_view text) {
    bool hasBlank = false;
    bool hasComma = false;
    for (std::size_t k = 0; k + 1 < text.size() && !(hasBlank && hasComma); ++k) {
        hasBlank = text[k] != '\n' && (hasBlank || text[k] == ' ' || text[k] == '\t');
        hasComma = text[k] != '\n' && (hasComma || (text[k] == ',' && text[k + 1] >= '0' && text[k + 1] <= '9'));
    }
    return hasBlank && hasComma;
}

}  // namespace

std::vector<double> readColumns(std::string_view text, std::size_t columns) {
    if (isPartedBySemicolons(text)) {
        return Reading(text, Parting::semicolons, columns).result();
    }
    Reading best(text, Parting::asNgspice, columns);
    const bool hasCommas = mayHaveDecimalCommas(text);
    for (const Parting parting : {Parting::blanks, Parting::tabs}) {
        if (!hasCommas && (!best.fault || parting == Parting::blanks)) {
            continue;
        }
        Reading other(text, parting, columns);
        if (!best.fault && !other.fault && other.numbers != best.numbers) {
            throw DataFault("commas that may be decimal marks or may part its columns", other.lineOfFirstComma(),
                            "part the columns by semicolons, or write decimal points");
        }
        // Of readings that all fail, the one that comes furthest tells most.
        if (best.fault &&
            (!other.fault || (other.fault->line >= best.fault->line && other.numbers.size() >= columns))) {
            best = std::move(other);
        }
    }
    return std::move(best).result();
}

}  // namespace linear
