#include "dialects/rational.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>

namespace dialects {
namespace {

/// A coefficient gets a name once its formula is this long, so that products do not grow exponentially.
constexpr std::size_t longestFormula = 120;

constexpr int highestPower = 64;

bool isWordPart(char letter) {
    return std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '_' || letter == '.';
}

bool mentionsS(std::string_view text) {
    for (std::size_t k = 0; k < text.size(); ++k) {
        if (text[k] == 's' && (k == 0 || !isWordPart(text[k - 1])) &&
            (k + 1 == text.size() || !isWordPart(text[k + 1]))) {
            return true;
        }
    }
    return false;
}

// NOLINTBEGIN(misc-no-recursion): as deep as the parentheses
class Parser {
public:
    Parser(std::string_view text, const Namer& name) : rest_(text), name_(&name) {}

    Rational whole() {
        Rational result = sum();
        if (!rest_.empty()) {
            throw std::invalid_argument(std::string(rest_));
        }
        return result;
    }

private:
    bool takes(std::string_view symbol) {
        const bool found = rest_.starts_with(symbol);
        rest_.remove_prefix(found ? symbol.size() : 0);
        return found;
    }

    [[nodiscard]] std::string shortened(const std::string& formula) const {
        return formula.size() > longestFormula ? (*name_)(formula) : formula;
    }

    [[nodiscard]] Polynomial add(Polynomial one, const Polynomial& other) const {
        one.resize(std::max(one.size(), other.size()));
        for (std::size_t k = 0; k < other.size(); ++k) {
            one[k] =
                one[k].empty() || other[k].empty() ? one[k] + other[k] : shortened("(" + one[k] + "+" + other[k] + ")");
        }
        return one;
    }

    [[nodiscard]] Polynomial multiply(const Polynomial& one, const Polynomial& other) const {
        Polynomial total;
        for (std::size_t k = 0; k < one.size(); ++k) {
            Polynomial row(k);
            for (const std::string& factor : other) {
                row.push_back(one[k].empty() || factor.empty() ? ""
                              : one[k] == "1"                  ? factor
                              : factor == "1"                  ? one[k]
                                                               : shortened(one[k] + "*" + factor));
            }
            total = add(std::move(total), row);
        }
        return total;
    }

    /// A denominator without s is divided into the numerator, so that sums of such terms gain no order.
    [[nodiscard]] Rational multiply(const Rational& one, const Rational& other) const {
        Rational result{multiply(one.numerator, other.numerator), multiply(one.denominator, other.denominator)};
        if (result.denominator.size() == 1 && result.denominator[0] != "1") {
            return {multiply(result.numerator, Polynomial{"(1/(" + result.denominator[0] + "))"}), {"1"}};
        }
        return result;
    }

    Rational negated(const Rational& value) const { return multiply(value, {{"(0-1)"}, {"1"}}); }

    Rational sum() {
        Rational total = product();
        for (bool isMinus = false; (isMinus = takes("-")) || takes("+");) {
            const Rational term = isMinus ? negated(product()) : product();
            if (total.denominator == term.denominator) {
                total.numerator = add(total.numerator, term.numerator);
            } else {
                total = {add(multiply(total.numerator, term.denominator), multiply(term.numerator, total.denominator)),
                         multiply(total.denominator, term.denominator)};
            }
        }
        return total;
    }

    Rational product() {
        Rational total = power();
        for (bool divides = false; (divides = takes("/")) || takes("*");) {
            const Rational factor = power();
            total = multiply(total, divides ? Rational{factor.denominator, factor.numerator} : factor);
        }
        return total;
    }

    Rational power() {
        if (const bool isMinus = takes("-"); isMinus || takes("+")) {
            return isMinus ? negated(power()) : power();
        }
        const std::string_view start = rest_;
        Rational base = operand();
        const std::string_view baseText = start.substr(0, start.size() - rest_.size());
        if (!takes("**") && !takes("^")) {
            return base;
        }
        const std::string sign = takes("-") ? "-" : "";
        const std::string exponent = sign + std::string(takeOperand());
        if (!mentionsS(baseText) && !mentionsS(exponent)) {
            return {{"(" + std::string(baseText) + "**(" + exponent + "))"}, {"1"}};
        }
        return raised(base, exponent, start.substr(0, start.size() - rest_.size()));
    }

    Rational raised(const Rational& base, std::string exponent, std::string_view text) const {
        std::erase_if(exponent, [](char letter) { return letter == '(' || letter == ')'; });
        double count = 0;
        const char* end = exponent.data() + exponent.size();
        if (std::from_chars(exponent.data(), end, count).ptr != end || !(std::abs(count) <= highestPower) ||
            count != static_cast<int>(count)) {
            throw std::invalid_argument(std::string(text));
        }
        Rational total{{"1"}, {"1"}};
        for (int k = 0; k < std::abs(count); ++k) {
            total = multiply(total, count < 0 ? Rational{base.denominator, base.numerator} : base);
        }
        return total;
    }

    /// A number, a name, a call, or a formula in parentheses.
    std::string_view takeOperand() {
        const bool isNumber =
            !rest_.empty() && (std::isdigit(static_cast<unsigned char>(rest_[0])) != 0 || rest_[0] == '.');
        std::size_t end = 0;
        while (end < rest_.size() && (isWordPart(rest_[end]) || (isNumber && rest_[end - 1] == 'e' &&
                                                                 (rest_[end] == '-' || rest_[end] == '+')))) {
            ++end;
        }
        int depth = 0;
        for (bool opens = rest_.substr(end).starts_with('('); end < rest_.size() && (opens || depth > 0);
             opens = false) {
            depth += rest_[end] == '(' ? 1 : rest_[end] == ')' ? -1 : 0;
            ++end;
        }
        if (end == 0 || depth != 0) {
            throw std::invalid_argument(rest_.empty() ? "its end" : std::string(rest_));
        }
        const std::string_view text = rest_.substr(0, end);
        rest_.remove_prefix(end);
        return text;
    }

    Rational operand() {
        const std::string_view text = takeOperand();
        if (text == "s" || !mentionsS(text)) {
            return {text == "s" ? Polynomial{"", "1"} : Polynomial{std::string(text)}, {"1"}};
        }
        const std::size_t open = text.find('(');
        const std::string_view inside = text.substr(open + 1, text.size() - open - 2);
        const std::size_t comma = inside.rfind(',');
        if (text.starts_with("pow(") && comma != std::string_view::npos) {
            return raised(Parser(inside.substr(0, comma), *name_).whole(), std::string(inside.substr(comma + 1)), text);
        }
        return open == 0 ? Parser(inside, *name_).whole() : throw std::invalid_argument(std::string(text));
    }

    std::string_view rest_;
    const Namer* name_;
};
// NOLINTEND(misc-no-recursion)

}  // namespace

Rational rationalOf(std::string_view formula, const Namer& name) {
    std::string text(formula);
    std::erase_if(text, [](char letter) { return std::isspace(static_cast<unsigned char>(letter)) != 0; });
    std::ranges::replace(text, '{', '(');
    std::ranges::replace(text, '}', ')');
    return Parser(text, name).whole();
}

}  // namespace dialects
