// What linear.h declares of a rewriting itself.
#include <utility>

#include "linear/rewriting.hpp"

using namespace linear;

/// What ngspice adds to a divisor. It sets this only as it evaluates a formula.
extern "C" double PTfudge_factor;

namespace {

bool pluginTakesRewriting() {
    return plugin == nullptr || HAS_MEMBER(plugin, mexp_plugin, closed_switches);
}

bool hasWork(const CKTcircuit* ckt, const Brief& brief) {
    for (int type = 0; type < DEVmaxnum; ++type) {
        if (ckt->CKThead[type] != nullptr && may_be_rewritten(type) != 0) {
            return true;
        }
    }
    // A controlled source may only scale a function of time. At DC that saves nothing.
    for (int kind = MEXP_VCVS; kind < ELEMENT_KINDS && brief.purpose <= FOR_BLOCKS; ++kind) {
        if (ckt->CKThead[device_type(kind)] != nullptr) {
            return pluginTakesRewriting();
        }
    }
    return false;
}

uint64_t mixForm(uint64_t hash, const Form& form) {
    for (const Weights* weights : {&form.weights, &form.ofTime.shapes}) {
        for (const auto& [index, weight] : *weights) {
            hash = mix_numbers(mix(hash, static_cast<uint64_t>(index)), &weight, 1);
        }
    }
    return mix_numbers(hash, &form.ofTime.constant, 1);
}

}  // namespace

int may_be_rewritten(int type) {
    return familyOf(type) != Family::other && pluginTakesRewriting() ? 1 : 0;
}

int may_join_block(int type) {
    return may_be_rewritten(type) != 0 &&
                   (familyOf(type) == Family::formula || eq(DEVices[type]->DEVpublic.name, "filesource"))
               ? 1
               : 0;
}

Rewriting* rewrite_netlist(CKTcircuit* ckt, Netlist* netlist, const Brief* brief) {
    constexpr double fudgePerGmin = 1e-20;
    PTfudge_factor = fudgePerGmin * ckt->CKTgmin;
    return hasWork(ckt, *brief) ? new Rewriting(ckt, netlist, *brief) : nullptr;
}

void free_rewriting(Rewriting** rewriting) {
    delete std::exchange(*rewriting, nullptr);
}

const char* rewriting_fault(const Rewriting* rewriting, const GENinstance* instance) {
    if (rewriting == nullptr) {
        return nullptr;
    }
    const auto found = rewriting->faults.find(instance);
    return found != rewriting->faults.end() ? found->second.c_str() : nullptr;
}

uint64_t hash_rewriting(const Rewriting* rewriting) {
    uint64_t hash = 0;
    if (rewriting != nullptr) {
        for (const Resolver::Finding& finding : rewriting->resolver.findings) {
            hash = mixForm(hash, finding.value.form);
        }
        for (const Step& step : rewriting->resolver.algebra.steps()) {
            hash = mixForm(hash, step.form);
        }
        for (const mexp_switch& one : rewriting->switches) {
            const std::array numbers{one.closed, one.open, one.threshold, one.hysteresis};
            hash = mix_numbers(hash, numbers.data(), numbers.size());
        }
        for (const Limit& limit : rewriting->resolver.context.limits) {
            hash = mix_numbers(mix_numbers(hash, &limit.low, 1), &limit.high, 1);
        }
    }
    return hash;
}

const GENinstance* owner_of_unknown(const Rewriting* rewriting, int number) {
    return rewriting->resolver.builder.ownerOf(number);
}

Additions additions_of(Rewriting* rewriting) {
    if (rewriting == nullptr) {
        return {};
    }
    const Context& context = rewriting->resolver.context;
    return {rewriting->switches.data(),    rewriting->switches.size(), context.heldNodes.data(),
            context.heldNodes.size(),      context.limits.data(),      context.limits.size(),
            context.hasDerivatives ? 1 : 0};
}

Steps steps_of(const Rewriting* rewriting) {
    if (rewriting == nullptr) {
        return {};
    }
    return {rewriting->stepped.instantCount(), rewriting->stepped.count() + rewriting->resolver.wiring.switches.size()};
}

void keep_stores(const Rewriting* rewriting, Netlist* netlist, const double* x) {
    if (rewriting != nullptr) {
        for (const auto& [element, state] : rewriting->stores) {
            netlist->elements[element].initial = state.from(x[state.unknown]);
        }
    }
}

void set_switches(const Rewriting* rewriting, const uint8_t* closed) {
    for (std::size_t k = 0; rewriting != nullptr && k < rewriting->resolver.wiring.switches.size(); ++k) {
        const mexp_switch& one = rewriting->switches[k];
        setConductance(rewriting->resolver.wiring.switches[k], closed[k] != 0 ? one.closed : one.open);
    }
}

int is_derived(const Rewriting* rewriting, int number) {
    return rewriting != nullptr && rewriting->isDerived(number) ? 1 : 0;
}

int is_rewritten(const Rewriting* rewriting, const GENinstance* instance) {
    return rewriting != nullptr && rewriting->meters.contains(instance) ? 1 : 0;
}
