#include "transfer/formula.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <map>
#include <set>
#include <stdexcept>

#include "support/scale_factor.hpp"

namespace mexp::transfer {
namespace {

/// The time that the roots take grows with the square of the order, and that of mexp's run with its cube.
constexpr int highestOrder = 256;

using Numbers = std::vector<double>;

struct Function {
    std::size_t arguments;
    double (*apply)(const Numbers&);
};

double truth(bool holds) {
    return holds ? 1 : 0;
}

/// Those of `.param` and of B sources. Where the two differ, as in `pwr`, that of `.param`.
const std::map<std::string_view, Function>& functions() {
    using X = const Numbers&;
    static const std::map<std::string_view, Function> all{
        {"abs", {1, [](X x) { return std::abs(x[0]); }}},
        {"acos", {1, [](X x) { return std::acos(x[0]); }}},
        {"acosh", {1, [](X x) { return std::acosh(x[0]); }}},
        {"arctan", {1, [](X x) { return std::atan(x[0]); }}},
        {"asin", {1, [](X x) { return std::asin(x[0]); }}},
        {"asinh", {1, [](X x) { return std::asinh(x[0]); }}},
        {"atan", {1, [](X x) { return std::atan(x[0]); }}},
        {"atanh", {1, [](X x) { return std::atanh(x[0]); }}},
        {"ceil", {1, [](X x) { return std::ceil(x[0]); }}},
        {"cos", {1, [](X x) { return std::cos(x[0]); }}},
        {"cosh", {1, [](X x) { return std::cosh(x[0]); }}},
        {"eq0", {1, [](X x) { return truth(x[0] == 0); }}},
        {"exp", {1, [](X x) { return std::exp(x[0]); }}},
        {"floor", {1, [](X x) { return std::floor(x[0]); }}},
        {"ge0", {1, [](X x) { return truth(x[0] >= 0); }}},
        {"gt0", {1, [](X x) { return truth(x[0] > 0); }}},
        {"int", {1, [](X x) { return std::trunc(x[0]); }}},
        {"le0", {1, [](X x) { return truth(x[0] <= 0); }}},
        {"ln", {1, [](X x) { return std::log(x[0]); }}},
        {"log", {1, [](X x) { return std::log(x[0]); }}},
        {"log10", {1, [](X x) { return std::log10(x[0]); }}},
        {"lt0", {1, [](X x) { return truth(x[0] < 0); }}},
        {"max", {2, [](X x) { return std::max(x[0], x[1]); }}},
        {"min", {2, [](X x) { return std::min(x[0], x[1]); }}},
        {"ne0", {1, [](X x) { return truth(x[0] != 0); }}},
        {"nint", {1, [](X x) { return std::nearbyint(x[0]); }}},
        {"pwr", {2, [](X x) { return std::pow(std::abs(x[0]), x[1]); }}},
        {"sgn", {1, [](X x) { return truth(x[0] > 0) - truth(x[0] < 0); }}},
        {"sin", {1, [](X x) { return std::sin(x[0]); }}},
        {"sinh", {1, [](X x) { return std::sinh(x[0]); }}},
        {"sqrt", {1, [](X x) { return std::sqrt(x[0]); }}},
        {"tan", {1, [](X x) { return std::tan(x[0]); }}},
        {"tanh", {1, [](X x) { return std::tanh(x[0]); }}},
        {"u", {1, [](X x) { return (truth(x[0] > 0) + truth(x[0] >= 0)) / 2; }}},
        {"u2", {1, [](X x) { return std::clamp(x[0], 0.0, 1.0); }}},
        {"uramp", {1, [](X x) { return std::max(x[0], 0.0); }}},
        {"||", {2, [](X x) { return truth(x[0] != 0 || x[1] != 0); }}},
        {"&&", {2, [](X x) { return truth(x[0] != 0 && x[1] != 0); }}},
        {"==", {2, [](X x) { return truth(x[0] == x[1]); }}},
        {"!=", {2, [](X x) { return truth(x[0] != x[1]); }}},
        {"<>", {2, [](X x) { return truth(x[0] != x[1]); }}},
        {"<=", {2, [](X x) { return truth(x[0] <= x[1]); }}},
        {">=", {2, [](X x) { return truth(x[0] >= x[1]); }}},
        {"<", {2, [](X x) { return truth(x[0] < x[1]); }}},
        {">", {2, [](X x) { return truth(x[0] > x[1]); }}},
        {"%", {2, [](X x) { return x[0] - x[1] * std::trunc(x[0] / x[1]); }}},
        {"\\", {2, [](X x) { return std::trunc(std::abs(x[0] / x[1])); }}}};
    return all;
}

/// pwl(x, x1, y1, x2, y2, ...), which goes on straight beyond its ends.
double interpolated(const Numbers& x) {
    std::size_t k = 1;
    while (k + 4 < x.size() && x[0] > x[k + 2]) {
        k += 2;
    }
    return std::lerp(x[k + 1], x[k + 3], (x[0] - x[k]) / (x[k + 2] - x[k]));
}

bool isWordPart(char letter) {
    return std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '_' || letter == '.';
}

bool startsNumber(std::string_view text) {
    return !text.empty() && (std::isdigit(static_cast<unsigned char>(text[0])) != 0 || text[0] == '.');
}

/// A name, or a number with its letters; empty if neither comes next.
std::string_view takeWord(std::string_view& text) {
    double number = 0;
    const char* end = text.data() + text.size();
    const char* letters = startsNumber(text) ? std::from_chars(text.data(), end, number).ptr : text.data();
    const std::string_view word(text.data(), std::find_if_not(letters, end, isWordPart));
    text.remove_prefix(word.size());
    return word;
}

std::string withoutBlanks(std::string_view formula) {
    std::string text(formula);
    std::erase_if(text, [](char letter) { return std::isspace(static_cast<unsigned char>(letter)) != 0; });
    return text;
}

// NOLINTBEGIN(misc-no-recursion): as deep as the parentheses
class Parser {
public:
    Parser(std::string_view text, double temper) : rest_(text), temper_(temper) {}

    Rational whole() {
        Rational result = choice();
        if (!rest_.empty()) {
            refuse(rest_);
        }
        if (!std::isfinite(result.gain())) {
            throw std::domain_error("has no finite value");
        }
        return result;
    }

private:
    using Values = std::vector<Rational>;

    [[noreturn]] static void refuse(std::string_view part) {
        throw std::domain_error("is not a ratio of polynomials in s, because of " +
                                std::string(part.empty() ? "its end" : part));
    }

    [[nodiscard]] std::string_view since(std::string_view start) const { return {start.data(), rest_.data()}; }

    bool takes(std::string_view symbol) {
        const bool found = rest_.starts_with(symbol);
        rest_.remove_prefix(found ? symbol.size() : 0);
        return found;
    }

    void expect(std::string_view symbol) {
        if (!takes(symbol)) {
            refuse(rest_);
        }
    }

    [[nodiscard]] double constantOf(const Rational& value, std::string_view start) const {
        if (!value.isConstant()) {
            refuse(since(start));
        }
        return static_cast<double>(value.gain());
    }

    /// ngspice takes a fractional power of the base's size.
    [[nodiscard]] Rational raised(const Rational& base, const Rational& exponent, std::string_view start) const {
        const double power = constantOf(exponent, start);
        if (base.isConstant()) {
            return Rational(std::pow(power == std::round(power) ? base.gain() : std::abs(base.gain()), power));
        }
        if (power != std::round(power)) {
            refuse(since(start));
        }
        return base.toThe(static_cast<int>(std::clamp(power, -highestOrder - 1.0, highestOrder + 1.0)));
    }

    /// An operator or a function, whose text began at `start`.
    [[nodiscard]] Rational compute(std::string_view name, const Values& values, std::string_view start) const {
        const std::size_t count = values.size();
        if (name == "+" || name == "-") {
            return values[0].plus(values[1].times(Rational(name == "+" ? 1 : -1)));
        }
        if (name == "*" || name == "/") {
            return values[0].times(values[1].toThe(name == "*" ? 1 : -1));
        }
        if ((name == "**" || name == "^" || name == "pow") && count == 2) {
            return raised(values[0], values[1], start);
        }
        if (name == "sqr" && count == 1) {
            return values[0].toThe(2);
        }
        if (name == "ternary_fcn" && count == 3) {
            return values[constantOf(values[0], start) != 0 ? 1 : 2];
        }
        Numbers numbers;
        for (const Rational& value : values) {
            numbers.push_back(constantOf(value, start));
        }
        if (name == "pwl" && count >= 5 && count % 2 == 1) {
            return Rational(interpolated(numbers));
        }
        const auto found = functions().find(name);
        if (found == functions().end() || found->second.arguments != count) {
            refuse(since(start));
        }
        return Rational(found->second.apply(numbers));
    }

    [[nodiscard]] Rational apply(std::string_view name, const Values& values, std::string_view start) const {
        Rational result = compute(name, values, start);
        if (result.order() > highestOrder) {
            throw std::domain_error("has an order above " + std::to_string(highestOrder));
        }
        return result;
    }

    Rational choice() {
        const std::string_view start = rest_;
        Values values{chain(0)};
        if (!takes("?")) {
            return values[0];
        }
        values.push_back(choice());
        expect(":");
        values.push_back(choice());
        return apply("ternary_fcn", values, start);
    }

    /// Operands with the operators of this level between them, taken from the left. A sign binds less than a power.
    Rational chain(std::size_t level) {
        static const std::vector<std::vector<std::string_view>> levels{
            {"||"}, {"&&"}, {"==", "!=", "<>", "<=", ">=", "<", ">"}, {"+", "-"}, {"*", "/", "%", "\\"}, {"**", "^"}};
        if (level + 1 >= levels.size()) {
            if (const bool isMinus = takes("-"); isMinus || takes("+")) {
                return chain(level).times(Rational(isMinus ? -1 : 1));
            }
        }
        if (level == levels.size()) {
            return operand();
        }
        const std::string_view start = rest_;
        for (Rational total = chain(level + 1);;) {
            const auto symbol = std::ranges::find_if(levels[level], [&](std::string_view one) { return takes(one); });
            if (symbol == levels[level].end()) {
                return total;
            }
            const Rational next = chain(level + 1);
            total = apply(*symbol, {total, next}, start);
        }
    }

    /// The s of `2s` would be a unit, but is more likely meant as a factor, unless s is there as one already.
    [[nodiscard]] Rational number(std::string_view word) const {
        double value = 0;
        const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
        std::string_view letters(end, word.data() + word.size());
        const bool hidesS =
            letters == "s" && !rest_.starts_with("*s") && !std::string_view(first_, word.data()).ends_with("s*");
        if (error != std::errc() || hidesS || letters.find_first_of("0123456789.") != std::string_view::npos) {
            refuse(word);
        }
        return Rational(value * std::pow(10.0, takeScale(letters)));
    }

    Rational operand() {
        const std::string_view start = rest_;
        if (takes("!")) {
            return apply("eq0", {operand()}, start);
        }
        const std::string_view word = takeWord(rest_);
        if (startsNumber(word)) {
            return number(word);
        }
        if (word == "s" || word == "temper") {
            return word == "s" ? Rational::polynomial(Numbers{0, 1}) : Rational(temper_);
        }
        if (word == "v" || word == "i" || !takes("(")) {
            refuse(word.empty() ? start : word == "v" || word == "i" ? start.substr(0, start.find(')') + 1) : word);
        }
        Values values{choice()};
        while (!word.empty() && takes(",")) {
            values.push_back(choice());
        }
        expect(")");
        return word.empty() ? values[0] : apply(word, values, start);
    }

    std::string_view rest_;
    const char* first_ = rest_.data();
    double temper_;
};
// NOLINTEND(misc-no-recursion)

/// To some releases of ngspice `5a` is 5e-18, and to others 5 amperes.
bool mayBeAtto(std::string_view number) {
    double value = 0;
    const char* end = number.data() + number.size();
    return std::string_view(std::from_chars(number.data(), end, value).ptr, end).starts_with('a');
}

/// The length of the parentheses at the start of the text, with what they hold.
std::size_t lengthOfGroup(std::string_view text) {
    std::size_t length = 0;
    for (int depth = 0; length < text.size() && (length == 0 || depth > 0); ++length) {
        depth += text[length] == '(' ? 1 : text[length] == ')' ? -1 : 0;
    }
    return length;
}

}  // namespace

std::string withBraces(std::string_view formula) {
    static const std::set<std::string_view> own{"", "s", "temper", "time", "hertz"};
    static const std::set<std::string_view> random{"agauss", "aunif", "gauss", "limit", "unif"};
    std::string text = withoutBlanks(formula.substr(1, formula.rfind('}') - 1));
    std::ranges::replace(text, '{', '(');
    std::ranges::replace(text, '}', ')');
    std::string result;
    for (std::string_view rest = text; !rest.empty();) {
        std::string word(takeWord(rest));
        const bool isCall = rest.starts_with('(');
        const bool isLeft = isCall ? random.contains(word) : startsNumber(word) ? mayBeAtto(word) : !own.contains(word);
        const std::size_t more = word.empty()                                       ? 1
                                 : isCall && (isLeft || word == "v" || word == "i") ? lengthOfGroup(rest)
                                                                                    : 0;
        word += rest.substr(0, more);
        rest.remove_prefix(more);
        result += isLeft ? "({" + word + "})" : word;
    }
    return result;
}

Rational valueOf(std::string_view formula, double temper) {
    const std::string text = withoutBlanks(formula);
    return Parser(text, temper).whole();
}

}  // namespace mexp::transfer
