"""Random formulas, as mexp rewrites them and as ngspice evaluates them. MEXP_SEEDS=N tries N times as many."""
import os

import numpy as np
from expressions import HELD, STOP, formula_of, in_time_alone
from harness import MEXP
from spelled import FILTER, TRAN, SpelledTest

SEEDS = 120 * int(os.environ.get("MEXP_SEEDS", "1"))
# Both methods write a point at each of these, and no formula has a corner at one.
TIMES = np.sort(np.round(np.arange(1, 61) * 0.6180339887 % 1, 6)) * STOP
MARKS = "vmark mark 0 pwl(0 0 " + " ".join(f"{t:.6e} {k % 2}" for k, t in enumerate(TIMES, 1)) + ")\n"
SOURCES = "".join(lines + "\n" for lines, _ in HELD.values())
SOURCE = "b1 in 0 v={}\n"
STEPPED = "v1 s 0 1\nr1 s in 1k\nr2 in 0 r={{1k*(1+floor(min(abs({}), 4.5)))}}\n"
MISMATCH = "has a formula to which ngspice may give another value"


def marked(plot):
    nearest = np.abs(plot["time"][:, None] - TIMES).argmin(axis=0)
    np.testing.assert_allclose(plot["time"][nearest], TIMES, 1e-13)
    return plot["v(in)"][nearest]


def agree(got, expected, swing):
    return bool(np.all(np.abs(got - expected) <= 1e-5 * swing + 1e-9 * np.abs(expected) + 1e-14))


class RandomFormulas(SpelledTest):
    def outcome(self, formula, lines=SOURCE, load=FILTER):
        """Without its nodes, ngspice's value of a formula is free of its iteration's errors."""
        trap = self.run_deck(lines.format(in_time_alone(formula)) + MARKS + TRAN)
        if trap.status != 0 or not np.all(np.abs(trap.plot()["v(in)"]) < 1e150):
            return "no value"
        result = self.run_deck(f"{MEXP}.options mexp_strict\n{lines.format(formula)}{SOURCES}{MARKS}{load}{TRAN}")
        if result.status != 0:
            self.assertEqual((result.status, len(result.errors)), (1, 1), result.said)
            return "mismatch" if MISMATCH in result.errors[0] else "declined"
        got, expected = marked(result.plot()), marked(trap.plot())
        self.assertTrue(agree(got, expected, np.ptp(trap.plot()["v(in)"])), f"off by {np.abs(got - expected).max()}")
        return "solved"

    def try_seeds(self, seeds, *circuit):
        outcomes = []
        for seed in seeds:
            with self.subTest(seed=seed, formula=formula_of(seed)):
                outcomes.append(self.outcome(formula_of(seed), *circuit))
        self.assertGreater(outcomes.count("solved"), 0.8 * len(seeds))
        self.assertLess(outcomes.count("mismatch"), 0.05 * len(seeds))

    def test_each_is_solved_as_ngspice_has_it_or_declined(self):
        self.try_seeds(range(SEEDS))

    def test_and_so_is_a_resistor_that_each_steps(self):
        self.try_seeds(range(SEEDS, SEEDS + SEEDS // 3), STEPPED, "")

    def test_the_judge_rejects_one_wrong_value(self):
        expected = np.sin(TIMES * 1e6)
        self.assertTrue(agree(expected + 1e-6, expected, 2))
        for wrong in (expected[7] + 1e-4, np.nan):
            self.assertFalse(agree(np.where(TIMES == TIMES[7], wrong, expected), expected, 2))
