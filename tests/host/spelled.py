"""What the tests of linear decks in other spellings share: an RC under a ramp, and its answers."""
import numpy as np
from harness import MEXP, TAU, DeckTest
from mixed import BLOCKS
from scipy.integrate import quad

# v(a) rises from 0 to 1 between 1 us and 2 us.
RAMP = "v1 a 0 pwl(0 0 1u 0 2u 1)\n"
FILTER = "r1 in out 1k\nc1 out 0 1n\n"
TRAN = ".tran 200n 10u\n"


def ramp(t):
    return np.clip((t - 1e-6) / 1e-6, 0, 1)


def lagged_ramp(t, tau=TAU):
    def from_time(start):
        since = np.maximum(t - start, 0)
        return (since + tau * np.expm1(-since / tau)) / 1e-6

    return from_time(1e-6) - from_time(2e-6)


def filtered(function, times):
    """What FILTER makes of a function that has no corner between these times, by quadrature."""
    values = [function(0.0)]
    for begin, end in zip(times, times[1:]):
        gained = quad(lambda t: function(t) * np.exp((t - end) / TAU), begin, end, epsabs=1e-16)[0] / TAU
        values.append(values[-1] * np.exp((begin - end) / TAU) + gained)
    return np.array(values)


class SpelledTest(DeckTest):
    def whole(self, body, runs=1, **options):
        result = self.solve(body, runs, **options)
        self.assertEqual(BLOCKS.findall(result.out), [])
        return result

    def assert_falls_back(self, body, cause, **options):
        result = self.run_deck(MEXP + body, **options)
        self.assertEqual((result.status, result.solves, len(result.warnings)), (0, [], 1), result.said)
        self.assertRegex(result.warnings[0], f"^{cause}.*; using trap$")
        self.assert_same_plot(result.plot(), self.run_deck(body, **options).plot())

    def assert_as_trap(self, body, share=2e-3, skipped=(), **options):
        """Every vector, those of ngspice's own helpers too, at mexp's points away from the corners of RAMP."""
        plot = self.whole(body + TRAN, **options).plot()
        trap = self.run_deck(body + ".options reltol=1e-6 method=gear\n.tran 200n 10u 0 1n\n", **options).plot()
        self.assertEqual(list(plot), list(trap))
        smooth = np.abs(plot["time"][:, None] - [0, 1e-6, 2e-6]).min(axis=1) > 2e-8
        for name in trap.keys() - {"time", *skipped}:
            expected = np.interp(plot["time"][smooth], trap["time"], trap[name])
            np.testing.assert_allclose(plot[name][smooth], expected, 0, share * np.abs(expected).max() + 1e-12,
                                       err_msg=name)
