/* As VSRCload and ISRCload have them, which agree. */
#include "elements/coefficients.h"

#include "vsrc/vsrcdefs.h"

PulseTimes pulse_times(const Coefficients* c) {
    return spice3_pulse_times(c);
}

mexp_waveform sffm_waveform(const Coefficients* c) {
    return (mexp_waveform){.kind = MEXP_SFFM,
                           .parameters = {given(c, 0, 0), given(c, 1, 0), nonzero(c, 2, 1 / c->stop), given(c, 3, 0),
                                          nonzero(c, 4, 1 / c->stop), radians(c, 5), radians(c, 6)}};
}

/* ngspice gives the carrier the signal's phase, and ignores its own. */
mexp_waveform am_waveform(const Coefficients* c) {
    return (mexp_waveform){.kind = MEXP_AM,
                           .parameters = {given(c, 0, 0), given(c, 1, 0), nonzero(c, 2, 1 / c->stop), given(c, 3, 0),
                                          given(c, 4, 0), radians(c, 6), radians(c, 6)}};
}

int sets_breakpoints(const Coefficients* c, const mexp_waveform* waveform) {
    NG_IGNORE(c);
    return spice3_sets_breakpoints(waveform);
}

/* VSRCtemp gives a port its default impedance only after the set-up, and ngspice crashes on it. */
void settle_port(GENinstance* source) {
    const double usual_impedance = 50;
    VSRCinstance* port = (VSRCinstance*)source;
    if (port->VSRCportNumGiven) {
        port->VSRCportZ0 = port->VSRCportZ0Given ? port->VSRCportZ0 : usual_impedance;
        port->VSRCisPort = port->VSRCportZ0 > 0;
    }
}
