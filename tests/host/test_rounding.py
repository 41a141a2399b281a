"""Networks of capacitors and G sources that amplify rounding: each run is right, warns, or is left to trap."""
import os
import random
import re
from math import comb

import numpy as np
from harness import MEXP, DeckTest
from scipy import signal, special
from test_high_orders import lags, step, step_response

SEEDS = int(os.environ.get("MEXP_SEEDS", 1))


def cascade(order, gain):
    """Equal lags with this gain each, which a last source takes back."""
    nodes = ["in"] + [f"n{k}" for k in range(order)]
    return "".join(f"g{b} 0 {b} {a} 0 {gain!r}\nr{b} {b} 0 1\nc{b} {b} 0 1\n"
                   for a, b in zip(nodes, nodes[1:])) + f"e1 out 0 {nodes[-1]} 0 {gain**-order!r}\n"


def companion(numerator, denominator):
    """Node k holds the k-th derivative. The coefficients start at the highest power."""
    top = len(denominator) - 1
    lines = [f"gin 0 n{top} in 0 1", "rout out 0 1"]
    lines += [f"c{k} n{k} 0 1\ngs{k} 0 n{k} n{k + 1} 0 1" for k in range(top)]
    lines += [f"ga{k} n{top} 0 n{k} 0 {float(one)!r}" for k, one in enumerate(denominator[::-1])]
    lines += [f"gb{k} 0 out n{k} 0 {float(one)!r}" for k, one in enumerate(numerator[::-1])]
    return "\n".join(lines) + "\n"


def deck(body, span):
    return f"{MEXP}{step(1)}{body}.tran {span / 100!r} {span!r}\n"


class Rounding(DeckTest):
    def outcome(self, body, span, expected):
        result = self.run_deck(deck(body, span))
        self.assertEqual(result.status, 0, result.said)
        if not result.solves:
            self.assertRegex(result.warnings[0], "using trap$")
            return "trap"
        plot = result.plot()
        values = expected(plot["time"])
        stated = float(re.search(r"estimated error ([^,]*)", result.out)[1])
        self.assertGreater(stated, 0)
        self.assertEqual(len(result.warnings), stated > 1e-5, result.said)
        self.assert_near(plot["v(out)"], values, max(1e-5, stated) * np.ptp(values))
        return "warned" if result.warnings else "right"

    def test_cascades_that_amplify_or_attenuate(self):
        outcomes = set()
        for seed in range(16 * SEEDS):
            with self.subTest(seed=seed):
                rng = random.Random(seed)
                order = rng.randint(5, 30)
                body = cascade(order, 10**rng.uniform(-0.8, 0.8))
                outcomes.add(self.outcome(body, 3 * order, lambda t: special.gammainc(order, t)))
        self.assertGreaterEqual(outcomes, {"right", "trap"})

    def test_companion_forms(self):
        for order, outcome in ((12, "right"), (40, "trap")):
            body = companion([1], [comb(order, k) for k in range(order + 1)])
            self.assertEqual(self.outcome(body, 3 * order, lambda t: special.gammainc(order, t)), outcome)
        for order, corner in ((8, 1), (18, 10), (14, 0.1)):
            b, a = signal.butter(order, corner, analog=True)
            self.outcome(companion(b, a), 40 / corner, lambda t: step_response(b, a, t))
        rates = 10.0**np.arange(-4, 5)
        b, a = signal.invres(rates, -rates, [], tol=0)
        self.outcome(companion(b, a), 3e4, lambda t: lags(np.ones(9), rates, t))

    def test_beside_a_network_too_large_to_be_exhausted(self):
        ladder = "rl out l0 1g\nre l200 0 1k\n"
        ladder += "".join(f"rl{k} l{k} l{k + 1} 1k\ncl{k} l{k} 0 1u\n" for k in range(200))
        for order, corner, outcome in ((6, 1, "right"), (18, 10, "trap")):
            b, a = signal.butter(order, corner, analog=True)
            body = companion(b, a) + ladder
            self.assertEqual(self.outcome(body, 40 / corner, lambda t: step_response(b, a, t)), outcome)

    def test_a_fitted_model_with_tiny_states_is_solved(self):
        """Its states are of picovolts on farads, and there are too many for a basis to be exhausted."""
        rates = np.geomspace(1e10, 1e12, 150).tolist()
        body = "rout out 0 1\n" + "".join(f"gi{k} 0 n{k} in 0 1\nc{k} n{k} 0 1\nr{k} n{k} 0 {1 / rate!r}\n"
                                          f"go{k} 0 out n{k} 0 {rate / 150!r}\n" for k, rate in enumerate(rates))
        plot = self.solve(f"v1 in 0 1\n{body}.save v(out)\n.tran 5p 500p uic\n").plot()
        self.assert_near(plot["v(out)"], -np.expm1(-np.outer(plot["time"], rates)).mean(axis=1), 1e-5)

    def test_a_small_miss_is_warned_of_or_is_an_error_if_strict(self):
        outcomes = [self.outcome(cascade(order, 3), 60, lambda t: special.gammainc(order, t))
                    for order in range(15, 21)]
        order = 15 + outcomes.index("warned")
        result = self.run_deck(deck(cascade(order, 3) + ".options mexp_strict\n", 60))
        self.assertEqual(result.status, 1)
        self.assertRegex(result.errors[0], "amplify rounding beyond mexp_tol; node out may be off by")
