// Lines of other simulators that ngspice 39 cannot parse, as lines that it can. This serves every method and analysis.
// The new elements and nodes are named as ngspice names its own for a formula.
#include <algorithm>
#include <cmath>
#include <complex>
#include <sstream>
#include <utility>

#include "dialects/rational.hpp"

extern "C" {
#include "base/base.h"
// After ngspice's configuration.
#include "ngspice/inpdefs.h"

card* insert_new_line(card* before, char* line, int number, int original_number);
}

namespace dialects {
namespace {

using Lines = std::vector<std::string>;

/// NAME POS NEG, and what follows them.
struct Line {
    explicit Line(const char* text) {
        std::istringstream words(text);
        words >> name >> pos >> neg >> std::ws;
        std::getline(words, rest);
    }

    [[nodiscard]] std::string head() const { return name + " " + pos + " " + neg + " "; }
    [[nodiscard]] std::string node(std::size_t number) const { return name + "_int" + std::to_string(number); }

    std::string name;
    std::string pos;
    std::string neg;
    std::string rest;
};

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

/// With  Σ aₖ sᵏ w = input,  the output is  Σ bₖ sᵏ w.  Node k holds  (τ s)ᵏ w,  scaled to the size of the input. Each
/// but the last has a capacitor τ that the next one charges, and the currents into the last make the denominator's
/// equation. So the operating point is the response at s = 0, and the numerator may have the higher degree.
class TransferLines {
public:
    TransferLines(const Line& line, int number, const std::string& formula)
        : line_(&line), stem_("laplace" + std::to_string(number) + "_") {
        const Rational ratio = rationalOf(formula, [&](const std::string& part) { return named(part); });
        const std::size_t last = std::max(ratio.numerator.size(), ratio.denominator.size()) - 1;
        const std::string time = named(timeScaleOf(ratio));
        const auto scaled = [&](const Polynomial& polynomial, std::size_t k) {
            return "(" + polynomial[k] + ")/" + time + "**" + std::to_string(k);
        };
        std::string size = "0";
        for (std::size_t k = 0; k < ratio.denominator.size(); ++k) {
            size += ratio.denominator[k].empty() ? "" : "+abs(" + scaled(ratio.denominator, k) + ")";
        }
        size = named(size);
        input = line.node(last);
        output = line.node(last + 1);
        for (std::size_t k = 0; k <= last; ++k) {
            if (k < last) {
                add("c", k, line.node(k) + " 0 {" + time + "}");
                add("gs", k, "0 " + line.node(k) + " " + line.node(k + 1) + " 0 1");
            }
            if (k < ratio.denominator.size() && !ratio.denominator[k].empty()) {
                add("ga", k, input + " 0 " + line.node(k) + " 0 {" + scaled(ratio.denominator, k) + "/" + size + "}");
            }
            if (k < ratio.numerator.size() && !ratio.numerator[k].empty()) {
                add("gb", k,
                    "0 " + output + " " + line.node(k) + " 0 {" + scaled(ratio.numerator, k) + "/" + size + "}");
            }
        }
        add("r", last + 1, output + " 0 1 noisy=0");
    }

    Lines lines;
    std::string input;  ///< It takes a current.
    std::string output;

private:
    std::string named(const std::string& formula) {
        std::string name = stem_ + std::to_string(lines.size());
        lines.push_back(".param " + name + "={" + formula + "}");
        return name;
    }

    void add(const std::string& kind, std::size_t number, const std::string& rest) {
        lines.push_back(kind + std::to_string(number) + line_->name + " " + rest);
    }

    /// 1 / |s| where the outermost terms are equal: those of the denominator, if it has two.
    static std::string timeScaleOf(const Rational& ratio) {
        const auto lowestOf = [](const Polynomial& polynomial) {
            return std::ranges::find_if_not(polynomial, &std::string::empty) - polynomial.begin();
        };
        const std::string otherwise = "1e-6";
        for (const auto& [high, low] :
             {std::pair(&ratio.denominator, &ratio.denominator), std::pair(&ratio.numerator, &ratio.numerator),
              std::pair(&ratio.denominator, &ratio.numerator)}) {
            if (const auto degrees = std::ssize(*high) - 1 - lowestOf(*low); degrees != 0) {
                const std::string top = "(" + high->back() + ")";
                const std::string bottom = "(" + (*low)[lowestOf(*low)] + ")";
                std::ostringstream text;
                text << "(" << top << "*" << bottom << "==0)?" << otherwise << ":abs(" << top << "/" << bottom
                     << ")**(1/(" << degrees << "))";
                return text.str();
            }
        }
        return "1";
    }

    const Line* line_;
    std::string stem_;
};

/// PSpice's `E1 a b LAPLACE {input} = {formula}`, and LTspice's `E1 a b c d Laplace=formula`; the same for G.
Lines laplaceLines(const Line& line, int number) {
    constexpr std::string_view keyword = "laplace";
    const std::size_t place = line.rest.find(keyword);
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
        formula = rest.substr(equals + 1);
    }
    if (input.empty() || formula.empty()) {
        return {};
    }
    TransferLines transfer(line, number, formula);
    transfer.lines.push_back("b" + line.name + " 0 " + transfer.input + " i={" + input + "}");
    transfer.lines.insert(transfer.lines.begin(),
                          line.head() + transfer.output + " 0 1" + std::string(place == 0 ? rest : ""));
    return transfer.lines;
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
    return {line.head() + "vb" + line.name + " 1" + std::string(rest),
            "b" + line.name + " 0 " + line.node(1) + " i={" + formula + "}",
            "vb" + line.name + " " + line.node(1) + " 0 0"};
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
    int transfers = 0;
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
            try {
                lines = laplaceLines(Line(one->line), transfers++);
            } catch (const std::invalid_argument& part) {
                fprintf(stderr, "Error: the LAPLACE of %s is not a ratio of polynomials in s, because of %s\n",
                        Line(one->line).name.c_str(), part.what());
            }
        }
        if (!lines.empty()) {
            txfree(std::exchange(one->line, copy(lines[0].c_str())));
        }
        for (std::size_t k = 1; k < lines.size(); ++k) {
            one = insert_new_line(one, copy(lines[k].c_str()), one->linenum, one->linenum_orig);
        }
    }
}
