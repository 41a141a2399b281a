#include "stimuli/formulas.hpp"

#include "elements/waveforms.hpp"
#include "linear/operations.hpp"
#include "waveform/shapes/shapes.hpp"

extern "C" {
#include "vcvs/vcvsdefs.h"
#include "vsrc/vsrcdefs.h"
}

namespace stimuli {
namespace {

using Kind = mexp::formula::Operation::Kind;

/// So many sources in a row, or one in the other's formula, are followed.
constexpr int deepestDriver = 8;

bool canDrive(const GENinstance* instance) {
    const int kind = element_kind(instance);
    return kind == NOT_LINEAR
               ? reinterpret_cast<const ASRCinstance*>(instance)->ASRCtype == ASRC_VOLTAGE
               : kind == MEXP_VCVS || (source_obstacle(instance) == nullptr && port_resistance(instance) == 0);
}

}  // namespace

std::optional<mexp::Signal> signalOf(const CKTcircuit* ckt, const GENinstance* source) {
    if (has_waveform(source) == 0 || source_obstacle(source) != nullptr) {
        return std::nullopt;
    }
    const mexp::Waveform waveform = copyOf(source_waveform(ckt, source));
    return mexp::faultOf(waveform) ? std::nullopt : std::optional(mexp::signalOf(waveform, ckt->CKTfinalTime));
}

Formulas::Formulas(const CKTcircuit* ckt)
    : SteppedFormulas(ckt->CKTfinalTime, ckt->CKTmaxStep), ckt_(ckt), drivers_(ckt->CKTmaxEqNum) {
    const std::array types{device_type(MEXP_VOLTAGE_SOURCE), device_type(MEXP_VCVS),
                           CKTtypelook(const_cast<char*>("ASRC"))};
    const auto isTied = [&](int node) { return node == 0 || drivers_[node] != nullptr; };
    bool hasGrown = true;
    for (int pass = 0; pass < deepestDriver && std::exchange(hasGrown, false); ++pass) {
        for (const int type : types) {
            FOR_EACH_INSTANCE(instance, ckt, type) {
                const int* nodes = GENnode(instance);
                if (isTied(nodes[0]) != isTied(nodes[1]) && canDrive(instance)) {
                    drivers_[nodes[isTied(nodes[0]) ? 1 : 0]] = instance;
                    hasGrown = true;
                }
            }
        }
    }
}

// NOLINTBEGIN(misc-no-recursion): as deep as the formula
Formulas::Term Formulas::termOf(const ASRCinstance& source, const INPparseNode& node, int depth) {
    switch (node.type) {
        case PT_CONSTANT:
            return constant(node.constant);
        case PT_TIME:
            return time;
        case PT_TEMPERATURE:
            return constant(ckt_->CKTtemp - CONSTCtoK);
        case PT_VAR:
            return voltageOf(source.ASRCvars[node.valueIndex], depth);
        default:
            break;
    }
    if (node.type == PT_FUNCTION && node.funcnum == PTF_UMINUS) {
        return apply({Kind::minus}, constant(0), termOf(source, *node.left, depth));
    }
    try {
        auto [operation, arguments] = linear::applicationOf(node);
        std::vector<Term> terms;
        terms.reserve(arguments.size());
        for (const INPparseNode* argument : arguments) {
            terms.push_back(termOf(source, *argument, depth));
        }
        return apply(std::move(operation), terms);
    } catch (const linear::Refusal&) {
        // The breakpoints of its argument still count.
        return node.type == PT_FUNCTION ? apply({Kind::plus}, termOf(source, *node.left, depth), unknown) : unknown;
    }
}

Formulas::Term Formulas::formulaOf(const GENinstance* source, int depth) {
    const auto& own = *reinterpret_cast<const ASRCinstance*>(source);
    return termOf(own, *reinterpret_cast<const INPparseTree*>(own.ASRCtree)->tree, depth);
}

Formulas::Term Formulas::voltageBetween(int pos, int neg, int depth) {
    return apply({Kind::minus}, voltageOf(pos, depth), voltageOf(neg, depth));
}

Formulas::Term Formulas::voltageAcross(const GENinstance* driver, int depth) {
    if (element_kind(driver) == MEXP_VCVS) {
        const int* nodes = GENnode(const_cast<GENinstance*>(driver));
        return apply({Kind::times}, constant(reinterpret_cast<const VCVSinstance*>(driver)->VCVScoeff),
                     voltageBetween(nodes[2], nodes[3], depth));
    }
    if (element_kind(driver) == NOT_LINEAR) {
        const auto& own = *reinterpret_cast<const ASRCinstance*>(driver);
        return own.ASRCtc1 == 0 && own.ASRCtc2 == 0 && own.ASRCm == 1 ? formulaOf(driver, depth) : unknown;
    }
    if (has_waveform(driver) == 0) {
        return constant(reinterpret_cast<const VSRCinstance*>(driver)->VSRCdcValue);
    }
    const auto signal = signalOf(ckt_, driver);
    return signal ? source(*signal) : unknown;
}

Formulas::Term Formulas::voltageOf(int node, int depth) {
    GENinstance* driver = drivers_[node];
    if (driver == nullptr || depth == deepestDriver) {
        return node == 0 ? constant(0) : unknown;
    }
    const auto [place, isNew] = voltages_.try_emplace({node, depth});
    if (isNew) {
        const bool isPositive = GENnode(driver)[0] == node;
        place->second =
            apply({isPositive ? Kind::plus : Kind::minus}, voltageOf(GENnode(driver)[isPositive ? 1 : 0], depth + 1),
                  voltageAcross(driver, depth + 1));
    }
    return place->second;
}
// NOLINTEND(misc-no-recursion)

}  // namespace stimuli
