#include "waveform/files/layout.hpp"

#include "waveform/files/data_fault.hpp"

namespace mexp::datafile {
namespace {

constexpr std::string_view digits = "0123456789";

std::string_view between(std::string_view left, std::string_view right) {
    return {left.data() + left.size(), right.data()};
}

/// A number, or a sign that one is missing.
bool isValue(std::string_view cell) {
    return startsLikeNumber(cell) ? numberIn(cell).has_value() : !isWord(cell) && !startsRemark(cell);
}

/// Without their sign. Empty unless it is a whole number.
std::string_view digitsOf(std::string_view cell) {
    cell.remove_prefix(cell.starts_with('-') || cell.starts_with('+') ? 1 : 0);
    return cell.find_first_not_of(digits) == std::string_view::npos ? cell : std::string_view();
}

/// Its place among the cells, if there are so many that are not empty.
std::optional<std::size_t> lastFilled(const Cells& cells, std::size_t count) {
    for (std::size_t k = 0; k < cells.size(); ++k) {
        if (!cells[k].empty() && --count == 0) {
            return k;
        }
    }
    return std::nullopt;
}

/// Most files have none, and need not be split at their tabs.
bool hasTabBehindNothing(std::string_view text) {
    for (std::size_t tab = text.find('\t'); tab != std::string_view::npos; tab = text.find('\t', tab + 1)) {
        const std::size_t before = text.substr(0, tab).find_last_not_of(' ');
        if (before == std::string_view::npos || text[before] == '\t' || text[before] == '\n') {
            return true;
        }
    }
    return false;
}

}  // namespace

void Alignment::add(std::string_view line, std::string_view cell) {
    constexpr std::size_t narrow = 4;
    constexpr std::size_t wide = 8;
    std::size_t blanks = 0;
    std::size_t narrowStart = 0;
    std::size_t wideStart = 0;
    for (const char letter : std::string_view(line.data(), cell.data())) {
        blanks += letter == ' ' || letter == '\t' ? 1 : 0;
        narrowStart += letter == '\t' ? narrow - narrowStart % narrow : 1;
        wideStart += letter == '\t' ? wide - wideStart % wide : 1;
    }
    const std::array places{blanks, wideStart + cell.size(), narrowStart, wideStart};
    first_ = hasRow_ ? first_ : places;
    hasRow_ = true;
    for (std::size_t k = 0; k < places.size(); ++k) {
        differs_[k] = differs_[k] || places[k] != first_[k];
    }
}

bool Alignment::holds() const {
    return std::ranges::find(differs_, false) != differs_.end();
}

void Widths::add(const Line& line) {
    constexpr std::size_t group = 3;
    const Cells& cells = line.cells;
    Row row{line.number, columns_, cells.size()};
    for (std::size_t k = columns_; k < cells.size() && (cells[k].empty() || isValue(cells[k])); ++k) {
        row.values = cells[k].empty() ? row.values : k + 1;
    }
    bool hasGap = line.text.starts_with(' ') || line.text.starts_with('\t');
    bool hasBlanks = false;
    bool hasGroup = false;
    bool hasFraction = false;
    for (std::size_t k = 1; k <= columns_ && k < row.values; ++k) {
        const std::string_view gap = between(cells[k - 1], cells[k]);
        const bool isBlank = gap.find(',') == std::string_view::npos;
        hasBlanks = hasBlanks || isBlank;
        hasGap = hasGap || (k < columns_ && isBlank && gap.size() > 1);
        const std::string_view whole = row.values > columns_ ? digitsOf(cells[k - 1]) : "";
        const std::size_t length = whole.empty() ? 0 : std::min(cells[k].find_first_not_of(digits), cells[k].size());
        if (length > 0 && (gap == "," || (gap == " " && k == columns_))) {
            hasGroup = hasGroup || (length == group && whole.size() <= group && whole[0] != '0');
            hasFraction = hasFraction || (gap == "," && cells[k].find('.') == std::string_view::npos);
        }
    }
    const auto keepShorter = [&](Row& kept, bool counts) {
        kept = counts && (kept.line == 0 || std::pair(row.values, row.cells) < std::pair(kept.values, kept.cells))
                   ? row
                   : kept;
    };
    const auto keepLonger = [&](Row& kept, bool counts) { kept = counts && row.values > kept.values ? row : kept; };
    keepShorter(shortest_, true);
    keepShorter(shortestWithGap_, hasGap);
    keepLonger(longest_, true);
    keepLonger(longestWithSplit_, hasGroup || (hasFraction && hasBlanks));
    keepLonger(longestWithFraction_, hasFraction);
    alignment_.add(line.text, cells[columns_ - 1]);
}

void Widths::check(bool hasDecimalPoints) const {
    for (const Row& row : {longestWithSplit_, hasDecimalPoints ? Row{} : longestWithFraction_}) {
        if (row.values > shortest_.values && row.cells > shortest_.cells) {
            throw DataFault("more values than in another row", row.line, "a number may be split");
        }
    }
    if (shortestWithGap_.line > 0 && shortestWithGap_.values < longest_.values && !alignment_.holds()) {
        throw DataFault("fewer values than in another row", shortestWithGap_.line, "a cell may be empty");
    }
}

void checkTabs(std::string_view text, std::size_t columns) {
    if (!hasTabBehindNothing(text)) {
        return;
    }
    // How many cells a line has, and the place of the last that ngspice would read.
    using Shape = std::pair<std::size_t, std::size_t>;
    Shape heading;
    std::optional<Shape> first;
    bool haveOneWidth = true;
    bool haveOnePlace = true;
    std::size_t lineOfGap = 0;
    Alignment alignment;
    forEachLine(text, Parting::tabs, [&](const Line& line) {
        const std::optional<std::size_t> place = lastFilled(line.cells, columns);
        if (!place) {
            return;
        }
        const Shape shape{line.cells.size(), *place};
        if (!startsLikeNumber(line.cells[lastFilled(line.cells, 1).value_or(0)])) {
            heading = first ? heading : shape;
        } else if (startsLikeNumber(line.cells[*place])) {
            first = first.value_or(shape);
            haveOneWidth = haveOneWidth && shape.first == first->first;
            haveOnePlace = haveOnePlace && shape.second == first->second;
            lineOfGap = lineOfGap == 0 && *place >= columns ? line.number : lineOfGap;
            alignment.add(line.text, line.cells[*place]);
        }
    });
    if (!first || lineOfGap == 0) {
        return;
    }
    // Tabs that pad are as many in each row, or make up for the lengths of the numbers. Those of a table do neither.
    const bool isNamed = heading.first == first->first && heading.second < first->second;
    if (isNamed || (!haveOnePlace && (haveOneWidth || !alignment.holds()))) {
        throw DataFault("an empty cell", lineOfGap);
    }
}

}  // namespace mexp::datafile
