// In a deck with blocks, a rewritten device is either inside a block or left to ngspice as the deck has it. Which of
// the two is known only once the blocks are, so all that it would read there is kept out of them.
#include <unordered_set>

#include "linear/rewriting.hpp"

using namespace linear;

namespace {

int innerCount(const Rewriting::Outcome& outcome, const uint8_t* inner) {
    return static_cast<int>(
        std::count(inner + outcome.firstElement, inner + outcome.firstElement + outcome.elementCount, 1));
}

/// The outputs that ngspice must evaluate.
class Stayers {
public:
    /// Once the blocks are known, those that are not wholly inside are among them.
    explicit Stayers(const Rewriting& rewriting, const uint8_t* inner = nullptr)
        : rewriting_(&rewriting), stays_(rewriting.outcomes.size()) {
        for (int index = 0; index < std::ssize(stays_); ++index) {
            const Rewriting::Outcome& outcome = rewriting.outcomes[index];
            if (!outcome.isRewritten || (inner != nullptr && innerCount(outcome, inner) < outcome.elementCount)) {
                add(index);
            }
        }
    }

    /// With the outputs whose derived unknowns it reads, and the others of its instance.
    void add(int first) {
        const std::vector<Output>& outputs = rewriting_->resolver.wiring.outputs;
        for (std::vector<int> waiting{first}; !waiting.empty();) {
            const int index = waiting.back();
            waiting.pop_back();
            if (stays_[index]) {
                continue;
            }
            stays_[index] = true;
            for (const int number : usedBy(outputs[index])) {
                if (rewriting_->isDerived(number)) {
                    waiting.push_back(rewriting_->resolver.derived.at(number).output);
                }
            }
            for (const int other : {index - 1, index + 1}) {
                if (other >= 0 && other < std::ssize(outputs) && outputs[other].instance == outputs[index].instance) {
                    waiting.push_back(other);
                }
            }
        }
    }

    [[nodiscard]] bool has(int output) const { return stays_[output]; }

    [[nodiscard]] static std::vector<int> usedBy(const Output& output) {
        std::vector<int> numbers = output.inputs;
        numbers.insert(numbers.end(), {output.pos, output.neg, output.branch});
        return numbers;
    }

private:
    const Rewriting* rewriting_;
    std::vector<bool> stays_;
};

/// Marks the plugin's unknowns that an output reads, at first hand or not, but for those of its own elements.
void keepInputs(const Rewriting& rewriting, int first, uint8_t* unknowns) {
    const std::vector<Output>& outputs = rewriting.resolver.wiring.outputs;
    const Rewriting::Outcome& outcome = rewriting.outcomes[first];
    std::unordered_set<int> seen(outcome.ownUnknowns.begin(), outcome.ownUnknowns.end());
    for (std::vector<int> waiting{first}; !waiting.empty();) {
        const std::vector<int> numbers = Stayers::usedBy(outputs[waiting.back()]);
        waiting.pop_back();
        for (const int number : numbers) {
            if (!seen.insert(number).second) {
                continue;
            }
            if (rewriting.isDerived(number)) {
                waiting.push_back(rewriting.resolver.derived.at(number).output);
            } else {
                unknowns[number] = 1;
            }
        }
    }
}

}  // namespace

void warn_of_mismatches(const Rewriting* rewriting) {
    if (rewriting == nullptr || rewriting->resolver.context.mismatched.empty()) {
        return;
    }
    const Context& context = rewriting->resolver.context;
    const GENinstance* first = context.mismatched.front();
    const std::size_t others = context.mismatched.size() - 1;
    const std::string more = others > 0 ? ", and " + std::to_string(others) + " more" : "";
    fprintf(stderr, "Warning: mexp: %s %s; ngspice evaluates it%s\n", name_in_deck(context.ckt, first),
            rewriting->faults.at(first).c_str(), more.c_str());
}

size_t keep_for_rewriting(const Rewriting* rewriting, uint8_t* unknowns) {
    if (rewriting == nullptr) {
        return 0;
    }
    const Stayers stayers(*rewriting);
    size_t devices = 0;
    for (int index = 0; index < std::ssize(rewriting->outcomes); ++index) {
        const Output& output = rewriting->resolver.wiring.outputs[index];
        const Rewriting::Outcome& outcome = rewriting->outcomes[index];
        if (!stayers.has(index)) {
            if (outcome.elementCount > 0) {
                keepInputs(*rewriting, index, unknowns);
            }
        } else if (output.element < 0 || outcome.isRewritten) {
            for (const std::vector<int>& numbers : {Stayers::usedBy(output), outcome.ownUnknowns}) {
                std::ranges::for_each(numbers, [&](int number) { unknowns[number] = 1; });
            }
            devices += may_join_block(output.instance->GENmodPtr->GENmodType) != 0 ? 1 : 0;
        }
    }
    return devices;
}

int keep_torn_devices(const Rewriting* rewriting, const uint8_t* inner_elements, uint8_t* kept_elements) {
    if (rewriting == nullptr) {
        return 0;
    }
    const Stayers stayers(*rewriting, inner_elements);
    bool isTorn = false;
    for (int index = 0; index < std::ssize(rewriting->outcomes); ++index) {
        if (const Rewriting::Outcome& outcome = rewriting->outcomes[index];
            stayers.has(index) && innerCount(outcome, inner_elements) > 0) {
            std::fill_n(kept_elements + outcome.firstElement, outcome.elementCount, 1);
            isTorn = true;
        }
    }
    return isTorn ? 1 : 0;
}

void hide_rewritten(const Rewriting* rewriting, const uint8_t* inner_elements, uint8_t* hidden_unknowns) {
    if (rewriting == nullptr) {
        return;
    }
    const Stayers stayers(*rewriting, inner_elements);
    for (int index = 0; index < std::ssize(rewriting->outcomes); ++index) {
        const Output& output = rewriting->resolver.wiring.outputs[index];
        const int state = stayers.has(index) ? 0 : NO_STATE;
        if (output.element < 0) {
            output.instance->GENstate = state;
        }
        for (GENinstance* companion : rewriting->outcomes[index].companions) {
            companion->GENstate = state;
        }
    }
    for (const auto& [number, derived] : rewriting->resolver.derived) {
        if (rewriting->isDerived(number) && !stayers.has(derived.output)) {
            hidden_unknowns[number] = 1;
        }
    }
}
