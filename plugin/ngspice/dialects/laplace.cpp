// A LAPLACE becomes capacitors and G sources, so that it serves every method and analysis. Which ones depends on its
// numbers. So a *carrier*, in the guise of a V source, takes the formula through ngspice's expansion of functions,
// subcircuits and parameters, and is then replaced. No `m` of a subcircuit reaches a V source.
#include "dialects/laplace.hpp"

#include <algorithm>
#include <stdexcept>

#include "transfer/cascade.hpp"
#include "transfer/formula.hpp"

namespace dialects {
namespace {

using mexp::transfer::Section;
using mexp::transfer::valueOf;

/// Ends the name of each new node. ngspice writes no node with "#internal" in its name.
constexpr std::string_view mark = "#internal_s";

constexpr std::string_view keyword = "laplace ";

/// Until a deck's temperature is known.
constexpr double nominalTemper = 27;

/// Each spares the decks without one a search.
bool hasSeenLaplace = false;
bool hasSeenTemper = false;

struct Element {
    std::string name;
    std::string nodes;
    double value;
};

/// `v<source> INPUT OUTPUT laplace FORMULA`. The input takes a current, and the output gives a voltage.
class Carrier {
public:
    [[nodiscard]] static bool is(const char* text) {
        return text[0] == 'v' && strstr(text, mark.data()) != nullptr && Line(text).rest.starts_with(keyword);
    }

    /// In a subcircuit its name reads v.x1.ve1.
    explicit Carrier(const char* text) : line_(text) {
        const std::size_t leaf = line_.name[1] == '.' ? line_.name.rfind('.') + 1 : 0;
        path_ = leaf > 0 ? line_.name.substr(2, leaf - 2) : "";
        source_ = line_.name.substr(leaf + 1);
    }

    [[nodiscard]] std::string formula() const { return line_.rest.substr(keyword.size()); }
    [[nodiscard]] std::string with(const std::string& formula) const {
        return line_.head() + std::string(keyword) + formula;
    }
    [[nodiscard]] bool readsTemper() const { return line_.rest.find("temper") != std::string::npos; }

    /// Empty, after a message, if the formula has no network.
    [[nodiscard]] std::vector<Element> elementsAt(double temper) const {
        try {
            return elementsOf(sectionsAt(temper));
        } catch (const std::domain_error& fault) {
            fprintf(stderr, "Error: the LAPLACE of %s %s\n", nameOf(source_).c_str(), fault.what());
            return {};
        }
    }

private:
    [[nodiscard]] std::string nameOf(const std::string& leaf) const {
        return path_.empty() ? leaf : leaf.substr(0, 1) + "." + path_ + leaf;
    }

    /// A temperature can change only the elements' values. So one that matters gets a section for each pole.
    [[nodiscard]] std::vector<Section> sectionsAt(double temper) const {
        std::vector<Section> sections = cascadeOf(valueOf(formula(), temper).roots());
        if (readsTemper()) {
            const auto room = static_cast<std::size_t>(valueOf(formula(), nominalTemper).order()) + 1;
            if (sections.size() > room) {
                throw std::domain_error("has a higher order at this temperature than at 27 degrees");
            }
            sections.resize(room);
        }
        return sections;
    }

    /// With  Σ aₖ (τ s)ᵏ w = input,  a section's output is  Σ bₖ (τ s)ᵏ w.  Its node k holds  (τ s)ᵏ w.  Each but the
    /// last has a capacitor τ that the next one charges, and the currents into the last make the denominator's
    /// equation. So the operating point is the response at s = 0, and the numerator may have the higher degree.
    [[nodiscard]] std::vector<Element> elementsOf(const std::vector<Section>& sections) const {
        const bool keepsPlaces = readsTemper();
        std::vector<Element> elements;
        const auto add = [&](char kind, const std::string& nodes, double value) {
            if (!std::isfinite(value)) {
                throw std::domain_error("has no finite value");
            }
            if (value != 0 || keepsPlaces) {
                elements.push_back({nameOf(kind + std::to_string(elements.size()) + source_), nodes, value});
            }
        };
        int nodeCount = 2;
        const auto newNode = [&] { return path_ + source_ + "_int" + std::to_string(nodeCount++) + std::string(mark); };
        std::string input = line_.pos;
        for (const auto& [time, b, a] : sections) {
            const std::size_t degree = std::max(a.size(), b.size()) - 1;
            std::vector<std::string> nodes(keepsPlaces ? 2 : degree);
            std::ranges::generate(nodes, newNode);
            nodes.push_back(input);
            const std::string output = &time == &sections.back().time ? line_.neg : newNode();
            for (std::size_t k = 0; k < nodes.size(); ++k) {
                if (k + 1 < nodes.size()) {
                    add('c', nodes[k] + " 0", k < degree ? time : 0);
                    add('g', "0 " + nodes[k] + " " + nodes[k + 1] + " 0", 1);
                }
                add('g', input + " 0 " + nodes[k] + " 0", k < a.size() ? a[k] : 0);
                add('g', "0 " + output + " " + nodes[k] + " 0", k < b.size() ? b[k] : 0);
            }
            input = output;
        }
        add('g', line_.neg + " 0 " + line_.neg + " 0", 1);
        return elements;
    }

    Line line_;
    std::string path_;
    std::string source_;
};

std::string textOf(double number) {
    std::ostringstream text;
    text.precision(std::numeric_limits<double>::max_digits10);
    text << number;
    return text.str();
}

}  // namespace

Lines laplaceLines(const Line& line, const std::string& input, const std::string& formula, const std::string& gain) {
    hasSeenLaplace = true;
    const std::string first = line.name + "_int0" + std::string(mark);
    const std::string last = line.name + "_int1" + std::string(mark);
    return {line.head() + last + " 0 " + gain, inputSource(line.name, first, input),
            "v" + line.name + " " + first + " " + last + " " + std::string(keyword) + "{" + formula + "}"};
}

}  // namespace dialects

using dialects::Carrier;

/// `pi` and `e` become the deck's first parameters, so that its own of those names replace them.
void mexp_brace_laplace(card* title) {
    std::string formulas;
    for (card* one = title->nextcard; one != nullptr; one = one->nextcard) {
        dialects::unmaskInputSource(one);
        if (dialects::hasSeenLaplace && Carrier::is(one->line)) {
            const Carrier carrier(one->line);
            formulas += dialects::replace(one, {carrier.with(mexp::transfer::withBraces(carrier.formula()))})->line;
        }
    }
    for (const auto& [name, value] : {std::pair<std::string, double>("pi", M_PI), {"e", M_E}}) {
        if (formulas.find("{" + name + "}") != std::string::npos) {
            add_card(title, copy((".param " + name + "={" + dialects::textOf(value) + "}").c_str()));
        }
    }
}

/// A carrier stays as a comment. One without a network stays as it is, for ngspice to refuse.
void mexp_realize_laplace(card* title) {
    for (card* one = title->nextcard; one != nullptr && dialects::hasSeenLaplace; one = one->nextcard) {
        if (!Carrier::is(one->line)) {
            continue;
        }
        const Carrier carrier(one->line);
        dialects::hasSeenTemper = dialects::hasSeenTemper || carrier.readsTemper();
        dialects::Lines lines{"*" + std::string(one->line)};
        for (const auto& [name, nodes, value] : carrier.elementsAt(dialects::nominalTemper)) {
            lines.emplace_back(name).append(" ").append(nodes).append(" ").append(dialects::textOf(value));
        }
        one = lines.size() > 1 ? dialects::replace(one, lines) : one;
    }
}

void mexp_heat_laplace(const card* deck, CKTcircuit* ckt, INPtables* names) {
    for (; deck != nullptr && ckt != nullptr && dialects::hasSeenTemper; deck = deck->nextcard) {
        if (deck->line[0] != '*' || !Carrier::is(deck->line + 1) || !Carrier(deck->line + 1).readsTemper()) {
            continue;
        }
        auto elements = Carrier(deck->line + 1).elementsAt(ckt->CKTtemp - CONSTCtoK);
        if (elements.empty()) {
            controlled_exit(EXIT_FAILURE);
        }
        for (auto& [name, nodes, value] : elements) {
            char* known = name.data();
            INPretrieve(&known, names);
            GENinstance* instance = CKTfndDev(ckt, known);
            std::string parameter = name[0] == 'c' ? "capacitance" : "gain";
            IFvalue given{};
            given.rValue = value;
            INPpName(parameter.data(), &given, ckt, instance->GENmodPtr->GENmodType, instance);
        }
    }
}

int mexp_takes_shunts(const CKTnode* node) {
    return node->name == nullptr || !std::string_view(node->name).ends_with(dialects::mark) ? 1 : 0;
}
