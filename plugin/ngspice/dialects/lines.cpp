// Lines of other simulators that ngspice cannot parse, as lines that it can. This serves every method and analysis.
// The new elements and nodes are named as ngspice names its own for a formula.
#include <algorithm>
#include <iomanip>

#include "dialects/laplace.hpp"

namespace dialects {
namespace {

/// What stands in the braces that come next, or after `=`; empty if there are none.
std::string takeGroup(std::string_view& text) {
    const std::size_t open = text.find_first_not_of(" \t=");
    int depth = 0;
    for (std::size_t end = open; end < text.size() && text[open] == '{'; ++end) {
        depth += text[end] == '{' ? 1 : text[end] == '}' ? -1 : 0;
        if (depth == 0) {
            const std::string_view group = text.substr(open + 1, end - open - 1);
            text.remove_prefix(end + 1);
            return std::string(group);
        }
    }
    return {};
}

/// Takes a final `m=…` off the text, and returns its value; empty if there is none.
std::string takeMultiplier(std::string& text) {
    for (std::size_t equals = text.rfind('='); equals != std::string::npos && equals > 0;
         equals = text.rfind('=', equals - 1)) {
        const std::size_t name = text.find_last_not_of(" \t", equals - 1);
        if (name != std::string::npos && name > 0 && text[name] == 'm' && text[equals + 1] != '=' &&
            (std::isspace(static_cast<unsigned char>(text[name - 1])) != 0 || text[name - 1] == '}')) {
            std::string value = text.substr(equals + 1);
            text.resize(name);
            return value;
        }
    }
    return {};
}

/// With parentheses for the braces and quotes, which cannot be nested.
std::string withParentheses(std::string formula) {
    bool isQuoted = false;
    for (char& letter : formula) {
        const bool isQuote = letter == '\'' || letter == '"';
        isQuoted = isQuoted != isQuote;
        letter = letter == '{' || (isQuote && isQuoted) ? '(' : letter == '}' || isQuote ? ')' : letter;
    }
    return formula;
}

/// PSpice's `E1 a b LAPLACE {input} = {formula}`, and LTspice's `E1 a b c d Laplace=formula`; the same for G.
/// Several G in parallel add up, and several E give the voltage of one.
Lines transferLines(Line line) {
    constexpr std::string_view keyword = "laplace";
    const std::string multiplier = takeMultiplier(line.rest);
    const std::size_t place = line.rest.rfind(keyword, line.rest.find_first_of("={"));
    if (place == std::string::npos) {
        return {};
    }
    std::string_view rest = std::string_view(line.rest).substr(place + keyword.size());
    std::string input;
    std::string formula;
    if (place == 0) {
        input = takeGroup(rest);
        formula = takeGroup(rest);
    } else if (const std::size_t equals = rest.find_first_not_of(" \t"); equals < rest.size() && rest[equals] == '=') {
        const Line control(line.rest.substr(0, place).c_str());
        const bool hasTwoNodes = !control.pos.empty() && control.neg.empty() && std::isspace(line.rest[place - 1]) != 0;
        input = hasTwoNodes ? "v(" + control.name + "," + control.pos + ")" : "";
        formula = std::exchange(rest, {}).substr(equals + 1);
    }
    if (input.empty() || formula.empty()) {
        return {};
    }
    const std::string gain = line.name[0] == 'g' && !multiplier.empty() ? "{" + withParentheses(multiplier) + "}" : "1";
    return laplaceLines(line, input, withParentheses(formula), gain + std::string(rest));
}

/// `F1 a b value={formula}`, and the same for H.
Lines valueLines(const Line& line) {
    constexpr std::string_view keyword = "value";
    std::string_view rest = line.rest;
    rest.remove_prefix(rest.starts_with(keyword) ? keyword.size() : rest.size());
    const std::string formula = takeGroup(rest);
    if (formula.empty()) {
        return {};
    }
    const std::string node = line.name + "_int1";
    return {line.head() + "vb" + line.name + " 1" + std::string(rest), inputSource(line.name, node, formula),
            "vb" + line.name + " " + node + " 0 0"};
}

/// Xyce's `.save type=ic file=… level=… time=…`, which asks for a file of the operating point and names no vector.
bool savesOperatingPoint(const char* text) {
    std::string spaced = text;
    std::ranges::replace(spaced, '=', ' ');
    std::istringstream words(spaced);
    std::string key;
    if (!(words >> key) || key != ".save") {
        return false;
    }
    bool hasType = false;
    std::ptrdiff_t settings = 0;
    for (std::string value; words >> key; ++settings) {
        const bool isKnown = key == "type" || key == "file" || key == "level" || key == "time";
        if (!isKnown || !(words >> std::quoted(value))) {
            return false;
        }
        hasType = hasType || (key == "type" && (value == "ic" || value == "nodeset"));
    }
    // Without the equals signs these are the names of nodes.
    return hasType && std::ranges::count(std::string_view(text), '=') >= settings;
}

/// `value` can be the name of a V source too.
bool hasSourceNamedValue(const card* deck) {
    while (deck != nullptr &&
           !(prefix("value", deck->line) != 0 && std::isspace(deck->line[sizeof "value" - 1]) != 0)) {
        deck = deck->nextcard;
    }
    return deck != nullptr;
}

}  // namespace
}  // namespace dialects

void mexp_translate_dialects(card* deck) {
    using namespace dialects;
    int takesValue = -1;
    bool isInControl = false;
    for (card* one = deck; one != nullptr; one = one->nextcard) {
        const char kind = one->line[0];
        isInControl = kind == '.'
                          ? ciprefix(".control", one->line) != 0 || (isInControl && ciprefix(".endc", one->line) == 0)
                          : isInControl;
        const bool hasFormula = (kind == 'f' || kind == 'h') && strstr(one->line, "value") != nullptr;
        takesValue = hasFormula && takesValue < 0 ? (hasSourceNamedValue(deck) ? 0 : 1) : takesValue;
        Lines lines;
        if (!isInControl && hasFormula && takesValue == 1) {
            lines = valueLines(Line(one->line));
        } else if (!isInControl && (kind == 'e' || kind == 'g') && strstr(one->line, "laplace") != nullptr) {
            lines = transferLines(Line(one->line));
        } else if (!isInControl && prefix(".save", one->line) != 0 && savesOperatingPoint(one->line)) {
            fprintf(stderr, "Warning: mexp: Xyce's line \"%s\" is ignored: no file of the operating point is written\n",
                    one->line);
            lines = {std::string("*") + one->line};
        }
        one = replace(one, lines);
    }
}
