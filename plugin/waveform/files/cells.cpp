#include "waveform/files/cells.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <string>

#include "support/scale_factor.hpp"

namespace mexp::datafile {
namespace {

constexpr std::string_view typesetMinus = "\u2212";
constexpr std::string_view hardSpace = "\u00a0";

bool isBlank(char letter) {
    return letter == ' ' || (letter >= '\t' && letter <= '\r');
}

bool isDigit(char letter) {
    return letter >= '0' && letter <= '9';
}

/// Spreadsheets and Windows write their missing numbers with a # too.
bool startsComment(std::string_view text) {
    static constexpr std::array<std::string_view, 10> faults{"#N/A",  "#DIV/0!", "#NAME?", "#NULL!", "#NUM!",
                                                             "#REF!", "#VALUE!", "#IND",   "#INF",   "#QNAN"};
    return text[0] == '#' && std::ranges::none_of(faults, [&](std::string_view one) { return text.starts_with(one); });
}

std::string_view trimmed(std::string_view text) {
    while (!text.empty() && (isBlank(text.front()) || text.starts_with(hardSpace))) {
        text.remove_prefix(isBlank(text.front()) ? 1 : hardSpace.size());
    }
    while (!text.empty() && (isBlank(text.back()) || text.ends_with(hardSpace))) {
        text.remove_suffix(isBlank(text.back()) ? 1 : hardSpace.size());
    }
    return text;
}

bool isUnit(std::string_view lower) {
    constexpr std::array<std::string_view, 12> units{"s",   "sec",  "v", "volt", "volts", "a",
                                                     "amp", "amps", "w", "ohm",  "hz",    "c"};
    return std::ranges::find(units, lower) != units.end();
}

/// Takes a scale factor off the front of some letters. Returns its power of ten, and the rest in lower case.
std::pair<int, std::string> splitScale(std::string_view letters) {
    std::string lower(letters);
    std::ranges::transform(lower, lower.begin(), [](unsigned char letter) {
        constexpr unsigned char microInLatin1 = 0xb5;
        return static_cast<char>(letter == microInLatin1 ? 'u' : std::tolower(letter));
    });
    // In UTF-8 that byte has another before it.
    std::string_view rest = std::string_view(lower).substr(lower.starts_with("\xc2u") ? 1 : 0);
    const int exponent = takeScale(rest);
    return {exponent, std::string(rest)};
}

/// The power of ten of a scale factor and a unit, each of which may be missing. SPICE ignores any other letters, but
/// would then take `min` for a thousandth. Its `M` is one too, and a million to everyone else. Behind a blank, a lone
/// `m` may be a metre.
std::optional<int> scaleOf(std::string_view suffix) {
    const std::string_view letters = trimmed(suffix);
    const auto [exponent, unit] = splitScale(letters);
    const bool isKnown = unit.empty() ? letters.size() == suffix.size() : isUnit(unit);
    return isKnown && (exponent > 0 || !letters.starts_with('M')) ? std::optional(exponent) : std::nullopt;
}

/// Whether a word behind a number is its unit or may scale it, as `mV`, `m`, `kPa` and `mvdc`, and unlike `peak`.
bool belongsToNumber(std::string_view word) {
    const bool isBracketed = word.starts_with('(') || word.starts_with('[');
    word.remove_prefix(isBracketed ? 1 : 0);
    const auto [exponent, rest] = splitScale(word);
    if (exponent == 0) {
        return (!isBracketed && isUnit(rest)) || rest.starts_with("e-") || rest.starts_with("e+");
    }
    if (rest.empty()) {
        // These are flags, or units of their own.
        return word != "T" && word != "F" && word != "P" && word != "N";
    }
    const auto next = static_cast<unsigned char>(word[word.size() - rest.size()]);
    if (std::isupper(static_cast<unsigned char>(word[0])) == 0 && (std::isupper(next) != 0 || next > '~')) {
        return true;
    }
    std::string_view unit = std::string_view(rest).substr(0, rest.find_first_not_of("abcdefghijklmnopqrstuvwxyz"));
    for (const std::string_view kind : {"dc", "ac", "rms", "pp", "pk", "peak", "eff"}) {
        unit.remove_suffix(unit.ends_with(kind) ? kind.size() : 0);
    }
    constexpr std::array<std::string_view, 9> others{"m", "g", "f", "h", "vp", "pa", "bar", "ohms", "secs"};
    return isUnit(unit) || std::ranges::find(others, unit) != others.end();
}

}  // namespace

void splitIntoCells(std::string_view line, Parting parting, Cells& cells) {
    const bool blanksPart = parting == Parting::asNgspice || parting == Parting::blanks;
    const char separator = blanksPart ? ',' : parting == Parting::tabs ? '\t' : ';';
    const auto parts = [&](std::size_t k) {
        return line[k] == separator && (parting != Parting::blanks || k + 1 == line.size() || isBlank(line[k + 1]));
    };
    const auto ends = [&](std::size_t k) {
        return k >= line.size() || startsComment(line.substr(k)) || (line[k] == ';' && separator != ';');
    };
    const auto pastBlanks = [&](std::size_t k) {
        while (k < line.size() && isBlank(line[k]) && line[k] != separator) {
            ++k;
        }
        return k;
    };
    cells.clear();
    for (std::size_t begin = pastBlanks(0), isParted = 1;;) {
        const bool isQuoted = begin < line.size() && (line[begin] == '"' || line[begin] == '\'');
        std::size_t end = isQuoted ? std::min(line.find(line[begin], begin + 1), line.size()) : begin;
        while (!ends(end) && !parts(end) && !(blanksPart && isBlank(line[end]))) {
            ++end;
        }
        std::string_view cell = trimmed(line.substr(begin, end - begin));
        if (isQuoted && cell.size() > 1 && cell.back() == cell.front()) {
            cell = trimmed(cell.substr(1, cell.size() - 2));
        }
        if (isParted == 0 && !startsLikeNumber(cell) && startsLikeNumber(cells.back()) && belongsToNumber(cell)) {
            cells.back() = {cells.back().data(), cell.data() + cell.size()};
        } else {
            cells.push_back(cell);
        }
        end = pastBlanks(end);
        if (ends(end)) {
            return;
        }
        isParted = parts(end) ? 1 : 0;
        begin = pastBlanks(end + isParted);
    }
}

bool startsRemark(std::string_view cell) {
    return !cell.empty() && std::string_view("*%!$/").find(cell[0]) != std::string_view::npos;
}

bool startsLikeNumber(std::string_view cell) {
    cell.remove_prefix(cell.starts_with('-') || cell.starts_with('+') ? 1
                       : cell.starts_with(typesetMinus)               ? typesetMinus.size()
                                                                      : 0);
    cell.remove_prefix(cell.starts_with('.') || cell.starts_with(',') ? 1 : 0);
    return !cell.empty() && isDigit(cell[0]);
}

bool isWord(std::string_view cell) {
    std::string lower(cell);
    std::ranges::transform(lower, lower.begin(), [](unsigned char letter) { return std::tolower(letter); });
    constexpr std::array<std::string_view, 7> missing{"nan", "inf", "infinity", "na", "n/a", "null", "none"};
    return !cell.empty() && std::isalpha(static_cast<unsigned char>(cell[0])) != 0 &&
           std::ranges::find(missing, lower) == missing.end();
}

std::optional<double> numberIn(std::string_view cell) {
    if (!startsLikeNumber(cell)) {
        return std::nullopt;
    }
    // from_chars is several times as fast as strtod.
    double number = 0;
    if (const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), number);
        end == cell.data() + cell.size() && error == std::errc()) {
        return number;
    }
    const bool isTypeset = cell.starts_with(typesetMinus);
    std::string text(cell.substr(isTypeset ? typesetMinus.size() : cell.starts_with('+') ? 1 : 0));
    std::ranges::replace(text, ',', '.');
    // In long double, so that `2500m` is 2.5 to the last bit, and what is too small for a double is 0.
    long double wide = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), wide);
    const std::optional<int> exponent = scaleOf(std::string_view(text).substr(end - text.data()));
    if (error != std::errc() || !exponent) {
        return std::nullopt;
    }
    number = static_cast<double>((isTypeset ? -wide : wide) * std::pow(10.0L, *exponent));
    return std::isfinite(number) ? std::optional(number) : std::nullopt;
}

bool mayBeGrouped(std::string_view cell) {
    constexpr std::size_t group = 3;
    const std::size_t first = cell.find_first_of("0123456789");
    const std::size_t mark = cell.find_first_of(".,");
    const std::size_t end = std::min(cell.find_first_not_of("0123456789", mark + 1), cell.size());
    return first < mark && mark - first <= group && cell[first] != '0' && end - mark - 1 == group &&
           cell.find_first_of("eE") != end;
}

}  // namespace mexp::datafile
