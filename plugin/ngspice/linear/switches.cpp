// S and W elements.
#include "linear/devices.hpp"

extern "C" {
#include "csw/cswdefs.h"
#include "sw/swdefs.h"
}

namespace linear {
namespace {

bool sensesCurrent(const GENinstance* instance) {
    return eq(device_of(instance)->name, "CSwitch");
}

/// `starts_closed` is the deck's `on`.
mexp_switch asWritten(GENinstance* instance) {
    const auto [pos, neg] = controlOf(instance);
    if (sensesCurrent(instance)) {
        const auto& model = *reinterpret_cast<const CSWmodel*>(instance->GENmodPtr);
        return {0,
                pos,
                neg,
                reinterpret_cast<const CSWinstance*>(instance)->CSWzero_stateGiven != 0 ? 1 : 0,
                model.CSWonConduct,
                model.CSWoffConduct,
                model.CSWiThreshold,
                model.CSWiHysteresis};
    }
    const auto& model = *reinterpret_cast<const SWmodel*>(instance->GENmodPtr);
    return {0,
            pos,
            neg,
            reinterpret_cast<const SWinstance*>(instance)->SWzero_stateGiven != 0 ? 1 : 0,
            model.SWonConduct,
            model.SWoffConduct,
            model.SWvThreshold,
            model.SWvHysteresis};
}

/// -1 below the band, 0 in it, and 1 above it.
int regionOf(const mexp_switch& one, double control) {
    const double reach = std::abs(one.hysteresis);
    return control > one.threshold + reach ? 1 : control < one.threshold - reach ? -1 : 0;
}

/// Where ngspice's first iterations leave a switch whose control starts in the band. At the operating point they take
/// its earlier state to be off. With `uic` they first see the control that `.ic` gives.
bool startsClosed(const Context& context, const GENinstance* instance, const mexp_switch& one) {
    const CKTcircuit* ckt = context.ckt;
    const bool isOn = one.starts_closed != 0;
    if (!context.isTransient() || (reinterpret_cast<const TRANan*>(ckt->CKTcurJob)->TRANmode & MODEUIC) == 0) {
        return one.hysteresis <= 0 || (isOn && !sensesCurrent(instance));
    }
    const int region = regionOf(one, ckt->CKTrhs[one.control_pos] - ckt->CKTrhs[one.control_neg]);
    if (one.hysteresis > 0) {
        return isOn ? region >= 0 || sensesCurrent(instance) : region > 0 && !sensesCurrent(instance);
    }
    return isOn ? region <= 0 : region < 0;
}

}  // namespace

std::optional<mexp_switch> addSwitch(Context& context, GENinstance* instance) {
    mexp_switch one = asWritten(instance);
    one.starts_closed = startsClosed(context, instance, one) ? 1 : 0;
    double conductance = one.open;
    if (context.brief.purpose == FOR_POINT) {
        const auto control = context.algebra.constantOf(context.difference(controlOf(instance)));
        if (!control) {
            throw Refusal("has a control that no source holds");
        }
        const int region = regionOf(one, *control);
        conductance = region > 0 || (region == 0 && one.starts_closed != 0) ? one.closed : one.open;
        setConductance(instance, conductance);
    } else if (context.brief.purpose != FOR_WHOLE) {
        throw Refusal("is a switch");
    }
    one.element = context.builder.add(
        {elementOf(MEXP_RESISTOR, GENnode(instance)[0], GENnode(instance)[1], conductance)}, instance);
    return context.brief.purpose == FOR_WHOLE ? std::optional(one) : std::nullopt;
}

void setConductance(GENinstance* instance, double conductance) {
    (sensesCurrent(instance) ? reinterpret_cast<CSWinstance*>(instance)->CSWcond
                             : reinterpret_cast<SWinstance*>(instance)->SWcond) = conductance;
}

}  // namespace linear
