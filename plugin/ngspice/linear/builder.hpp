#pragma once

#include "linear/algebra.hpp"

namespace linear {

using Elements = std::vector<mexp_element>;

/// Turns affine forms into the plugin's elements, and adds them to the netlist.
class Builder {
public:
    Builder(const CKTcircuit* ckt, Netlist* netlist, Algebra& algebra, const Brief& brief);

    /// The elements that carry this current from pos to neg, or that set this voltage, with unknowns of their own if
    /// there are several. They are passive wherever they can be. Both throw Unrepresentable.
    [[nodiscard]] Elements currentOf(int pos, int neg, Form form);
    [[nodiscard]] Elements voltageOf(int pos, int neg, int branch, const Form& form);

    /// Returns the index of the first.
    int add(Elements elements, GENinstance* instance);

    /// Leaves an empty element in its place.
    void remove(int index);

    [[nodiscard]] int newUnknown(const GENinstance* owner, bool isBranch);
    [[nodiscard]] const GENinstance* ownerOf(int number) const { return owners_.at(number - firstNew_); }
    [[nodiscard]] bool isBranch(int number) const { return isBranch_[number]; }

    /// That of one of the netlist's V or I sources.
    [[nodiscard]] TimeFunction timeFunctionOf(const mexp_element& source);

    /// A shape's index among the netlist's waveforms. Throws Unrepresentable.
    [[nodiscard]] int waveformOf(int shape);

    /// The netlist may move once it has been rewritten.
    void follow(Netlist* netlist) { netlist_ = netlist; }

private:
    [[nodiscard]] Elements termsOf(const Form& form, bool isVoltage);

    Netlist* netlist_;
    Algebra* algebra_;
    bool keepsSources_;
    int firstNew_;
    std::vector<bool> isBranch_;
    std::vector<const GENinstance*> owners_;
    std::map<int, int> waveformOfShape_;
};

[[nodiscard]] inline mexp_element elementOf(int kind, int pos, int neg, double value, int branch = 0) {
    return {kind, pos, neg, branch, 0, 0, -1, value, 0};
}

}  // namespace linear
