#include "waveform/files/data_file.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include "waveform/files/layout.hpp"

namespace mexp::datafile {
namespace {

/// To ngspice a semicolon starts a comment.
enum class Semicolons {
    comment,
    part,    ///< As a spreadsheet writes them.
    mayPart  ///< With blanks, as a comment has them too.
};

/// They may part cells if half of the rows have a lone number before one, and some have a number behind it.
Semicolons semicolonsOf(std::string_view text) {
    if (text.find(';') == std::string_view::npos) {
        return Semicolons::comment;
    }
    std::size_t rows = 0;
    std::size_t parted = 0;
    bool hasValue = false;
    bool hasBlank = false;
    forEachLine(text, Parting::semicolons, [&](const Line& line) {
        const Cells& cells = line.cells;
        rows += startsLikeNumber(cells[0]) ? 1 : 0;
        if (cells.size() > 1 && numberIn(cells[0])) {
            const std::string_view both(cells[0].data(), cells[1].data() + cells[1].size());
            const bool isSpaced = both.find_first_of(" \t") != std::string_view::npos;
            parted += isSpaced && isWord(cells[1]) ? 0 : 1;
            hasBlank = hasBlank || isSpaced;
            hasValue = hasValue || std::any_of(cells.begin() + 1, cells.end(), numberIn);
        }
    });
    if (!hasValue || 2 * parted < rows) {
        return Semicolons::comment;
    }
    return hasBlank ? Semicolons::mayPart : Semicolons::part;
}

bool countsRows(std::string_view word) {
    constexpr std::array<std::string_view, 7> nouns{"row", "line", "point", "sample", "record", "value", "entries"};
    std::string lower(word);
    std::ranges::transform(lower, lower.begin(), [](unsigned char letter) { return std::tolower(letter); });
    return std::ranges::any_of(nouns, [&](std::string_view noun) { return lower.starts_with(noun); });
}

/// A file's text under one parting of its cells.
class Reading {
public:
    Reading(std::string_view text, Parting parting, std::size_t columns, Times times)
        : parting_(parting), columns_(columns), times_(times), widths_(columns) {
        try {
            forEachLine(text, parting, [&](const Line& line) { takeLine(line); });
            if (caption_ && numbers.empty()) {
                throw DataFault(*caption_);
            }
            widths_.check(points_.line > 0);
            checkMarks();
            if (numbers.size() < 2 * columns) {
                throw DataFault("fewer than two rows", 0);
            }
        } catch (const DataFault& found) {
            fault = found;
        }
    }

    [[nodiscard]] bool isComplete() const { return !fault && fallingLine_ == 0 && takesTime(); }

    /// Once it is the one that counts.
    std::vector<double> result() && {
        if (fault) {
            throw DataFault(*fault);
        }
        if (fallingLine_ > 0) {
            throw DataFault("times that fall", fallingLine_);
        }
        if (!takesTime()) {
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

    [[nodiscard]] double latestTime() const { return numbers[numbers.size() - columns_]; }

    [[nodiscard]] bool takesTime() const { return numbers[0] != latestTime(); }

    /// A line without a time is a title, a heading or a footer, unless it has a value and stands among the rows, or
    /// next to them without a word for a label.
    void takeLine(const Line& whole) {
        const std::size_t line = whole.number;
        const Cells& cells = whole.cells;
        if (const std::optional<double> first = numberIn(cells[0])) {
            const double time = *first + (times_ == Times::steps && !numbers.empty() ? latestTime() : 0);
            if (!takeCaption(whole, time)) {
                takeRow(whole, time);
            }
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

    /// A number and a word, as in `2 channels` or `4 rows`, are a title or a footer if they cannot be the first or the
    /// last row.
    bool takeCaption(const Line& line, double number) {
        const Cells& cells = line.cells;
        const bool hasWord = cells.size() > 1 && !startsLikeNumber(cells[1]) && isWord(cells[1]);
        const bool mayBe =
            numbers.empty() ? hasWord || cells.size() == 1 : hasWord && (number < latestTime() || countsRows(cells[1]));
        if (mayBe && (!caption_ || number < captionNumber_)) {
            caption_ = hasWord ? faultIn(cells[1], line.number) : DataFault("too few values", line.number);
            captionNumber_ = number;
        }
        return mayBe;
    }

    void takeRow(const Line& whole, double time) {
        const std::size_t line = whole.number;
        const Cells& cells = whole.cells;
        if (caption_ && (!numbers.empty() || captionNumber_ <= time)) {
            throw DataFault(*caption_);
        }
        caption_.reset();
        if (timeless_) {
            throw DataFault(*timeless_);
        }
        if (cells.size() < columns_) {
            throw DataFault("too few values", line);
        }
        if (!numbers.empty() && time < latestTime() && fallingLine_ == 0) {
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
            widths_.add(whole);
        }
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
        const bool isApart = startsLikeNumber(cell) && cell.find_first_of(" \t") != std::string_view::npos;
        const char* remedy = isApart ? "join a scale factor to its number, or put # before a comment" : "";
        return {'"' + std::string(cell.substr(0, longest)) + "\" for a number", line,
                isMega ? "write m or meg for M" : remedy};
    }

    Parting parting_;
    std::size_t columns_;
    Times times_;
    Widths widths_;
    Marks points_;
    Marks commas_;
    std::optional<DataFault> timeless_;
    std::size_t fallingLine_ = 0;
    std::optional<DataFault> caption_;
    double captionNumber_ = 0;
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

std::vector<double> readColumns(std::string_view text, std::size_t columns, Times times) {
    if (const Semicolons semicolons = semicolonsOf(text); semicolons != Semicolons::comment) {
        Reading parted(text, Parting::semicolons, columns, times);
        if (semicolons == Semicolons::mayPart && parted.isComplete() &&
            Reading(text, Parting::asNgspice, columns, times).isComplete()) {
            throw DataFault("semicolons that may start comments or may part its columns", parted.lineOfFirstComma(),
                            "start comments with #, or write no blanks in the rows");
        }
        return std::move(parted).result();
    }
    checkTabs(text, columns);
    Reading best(text, Parting::asNgspice, columns, times);
    const bool hasCommas = mayHaveDecimalCommas(text);
    for (const Parting parting : {Parting::blanks, Parting::tabs}) {
        if (!hasCommas && (!best.fault || parting == Parting::blanks)) {
            continue;
        }
        Reading other(text, parting, columns, times);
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

}  // namespace mexp::datafile
