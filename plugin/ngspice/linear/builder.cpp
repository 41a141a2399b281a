#include "linear/builder.hpp"

#include "elements/waveforms.hpp"

namespace linear {

Builder::Builder(const CKTcircuit* ckt, Netlist* netlist, Algebra& algebra, const Brief& brief)
    : netlist_(netlist),
      algebra_(&algebra),
      keepsSources_(brief.keeps_sources != 0),
      firstNew_(netlist->unknown_count + 1),
      isBranch_(firstNew_) {
    for (const CKTnode* node = ckt->CKTnodes; node != nullptr; node = node->next) {
        isBranch_[node->number] = node->type == SP_CURRENT;
    }
}

int Builder::newUnknown(const GENinstance* owner, bool isBranch) {
    owners_.push_back(owner);
    isBranch_.push_back(isBranch);
    return ++netlist_->unknown_count;
}

TimeFunction Builder::timeFunctionOf(const mexp_element& source) {
    if (source.waveform < 0 || source.value == 0) {
        return {source.value};
    }
    TimeFunction ofTime = algebra_->functions().ofSource(copyOf(netlist_->waveforms[source.waveform]));
    waveformOfShape_[ofTime.shapes.begin()->first] = source.waveform;
    ofTime.shapes.begin()->second = source.value;
    return ofTime;
}

int Builder::waveformOf(int shape) {
    if (!waveformOfShape_.contains(shape)) {
        const int index = append_waveform(netlist_, viewOf(algebra_->functions().waveformOf(shape)));
        waveformOfShape_[shape] = index;
    }
    return waveformOfShape_[shape];
}

/// Sources for what is known in time, and controlled sources for the rest, without their ends.
Elements Builder::termsOf(const Form& form, bool isVoltage) {
    const auto heldAs = [&](const Value& value) {
        return keepsSources_ ? std::nullopt : algebra_->timeFunctionOf(value);
    };
    const auto whole = heldAs({form});
    TimeFunction ofTime = whole.value_or(form.ofTime);
    Elements terms;
    std::multimap<double, std::size_t> unpaired;
    for (const auto& [number, weight] : whole ? Weights() : form.weights) {
        if (const auto known = heldAs(Value::variable(number))) {
            ofTime.add(*known, weight);
        } else if (const auto other = unpaired.find(-weight); other != unpaired.end() && !isBranch_[number]) {
            terms[other->second].control_neg = number;
            unpaired.erase(other);
        } else {
            if (!isBranch_[number]) {
                unpaired.emplace(weight, terms.size());
            }
            const int byNode = isVoltage ? MEXP_VCVS : MEXP_VCCS;
            const int byBranch = isVoltage ? MEXP_CCVS : MEXP_CCCS;
            terms.push_back(elementOf(isBranch_[number] ? byBranch : byNode, 0, 0, weight));
            terms.back().control_pos = number;
        }
    }
    const int source = isVoltage ? MEXP_VOLTAGE_SOURCE : MEXP_CURRENT_SOURCE;
    ofTime = algebra_->functions().gathered(ofTime);
    for (const auto& [shape, weight] : ofTime.shapes) {
        terms.push_back(elementOf(source, 0, 0, weight));
        terms.back().waveform = waveformOf(shape);
    }
    if (ofTime.constant != 0 || (isVoltage && terms.empty())) {
        terms.push_back(elementOf(source, 0, 0, ofTime.constant));
    }
    if (!std::ranges::all_of(terms, [](const mexp_element& term) { return std::isfinite(term.value); })) {
        throw Unrepresentable("has a value that is not finite");
    }
    return terms;
}

Elements Builder::currentOf(int pos, int neg, Form form) {
    const double conductance = pos != 0 ? form.weightOf(pos) : -form.weightOf(neg);
    const bool isResistor = pos != neg && conductance != 0 && std::isfinite(conductance) &&
                            (pos == 0 || neg == 0 || form.weightOf(neg) == -conductance);
    if (isResistor) {
        form.weights.erase(pos);
        form.weights.erase(neg);
    }
    Elements elements = termsOf(form, false);
    if (isResistor) {
        elements.push_back(elementOf(MEXP_RESISTOR, 0, 0, conductance));
    }
    for (mexp_element& element : elements) {
        element.pos = pos;
        element.neg = neg;
    }
    return elements;
}

Elements Builder::voltageOf(int pos, int neg, int branch, const Form& form) {
    Elements elements = termsOf(form, true);
    elements.front().pos = pos;
    elements.front().branch = branch;
    elements.back().neg = neg;
    return elements;
}

int Builder::add(Elements elements, GENinstance* instance) {
    const auto first = static_cast<int>(netlist_->element_count);
    for (std::size_t k = 0; k < elements.size(); ++k) {
        // The terms of a voltage are in series.
        if (elements.front().branch != 0 && k + 1 < elements.size()) {
            elements[k].neg = elements[k + 1].pos = newUnknown(instance, false);
            elements[k + 1].branch = newUnknown(instance, true);
        }
        append_element(netlist_, elements[k], instance);
    }
    return first;
}

void Builder::remove(int index) {
    netlist_->elements[index] = elementOf(MEXP_RESISTOR, 0, 0, 0);
}

}  // namespace linear
