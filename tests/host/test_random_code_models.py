"""Random `poly`, `table`, `pwl`, `gain`, `summer` and `mult`, as mexp rewrites them and as ngspice evaluates them.
MEXP_SEEDS=N tries N times as many."""
import os
import random

import numpy as np
from harness import MEXP
from spelled import FILTER, TRAN, SpelledTest
from test_random_formulas import MARKS, agree, marked

SEEDS = 60 * int(os.environ.get("MEXP_SEEDS", "1"))
# Sources hold dc, pulse and sine. The free nodes are the circuit's, but lag by too little for trap to be off there.
SOURCES = ("vdc dc 0 3.3\nvpulse pulse 0 pulse(0 1.8 2u 0.5u 0.5u 3u 20u)\nvsine sine 0 sin(0.5 1 300k)\n"
           + "".join(f"r{node} {node} free{node} 1\nrg{node} free{node} 0 1\nc{node} free{node} 0 1e-18\n"
                     for node in ("pulse", "sine")))
HELD = ("dc 0", "pulse 0", "sine 0", "pulse sine", "0 dc")
FREE = ("freepulse 0", "freesine 0", "freesine pulse")
# The inputs rest on some of these, and pass beyond the others.
KNOTS = (-3.3, -1, -0.5, 0, 1e-9, 0.25, 0.9, 1, 1.5, 1.8, 3.3, 1e6)
PLAIN = (0, 0, 1, -1, 0.3, -0.7, 2, 49)
EXTREME = (1e-100, 1e-30, -1e-15, 1e-9, 1e9, -1e15, 1e30)
TIGHT = ".options reltol=1e-9 vntol=1e-30\n"


class Instance:
    """The lines of one element that drives v(in)."""

    def __init__(self, seed, inputs):
        self.dice, self.inputs = random.Random(seed), inputs

    def pick(self, *choices):
        return self.dice.choice(choices)

    def numbers(self, count=1):
        return " ".join(str(self.pick(*(EXTREME if self.dice.random() < 0.08 else PLAIN))) for _ in range(count))

    def some(self, *parameters):
        return " ".join(one for one in parameters if self.dice.random() < 0.7)

    def knots(self):
        knots = sorted(self.dice.sample(KNOTS, self.pick(2, 2, 3, 4, 6)))
        return self.pick(*[knots] * 9, knots[::-1], knots[1:] + knots[:1], sorted(knots + [self.pick(*knots)]))

    def source(self, rest, letters="eg"):
        letter = self.pick(*letters)
        return f"{letter}1 in 0 {rest}\nrin in 0 2\n"

    def model(self, text, count=None):
        ports = " ".join(f"%vd({self.pick(*self.inputs)})" for _ in range(count or 1))
        output = self.pick("in", "%vd(0 in)", "%id(0 in)", "%i(in)")
        return f"a1 {f'[{ports}]' if count else ports} {output} m\n.model m {text}\nrin in 0 2\n"

    def poly(self):
        count = self.pick(1, 1, 2, 3, 4)
        coefficients = self.numbers(self.pick(1, 2, count + 1, 6, 12, 22))
        if self.dice.random() < 0.2:
            sensed = " ".join(self.pick("vpulse", "vsine") for _ in range(count))
            return self.source(f"poly({count}) {sensed} {coefficients}", "fh")
        return self.source(f"poly({count}) {' '.join(self.pick(*self.inputs) for _ in range(count))} {coefficients}")

    def table(self):
        pairs = " ".join(f"({x}, {self.numbers()})" for x in self.knots())
        return self.source(f"table {{v({self.pick(*self.inputs).replace(' ', ',')})}} = {pairs}")

    def pwl(self):
        """In a much narrower corner than these, ngspice's own parabola is lost in rounding."""
        knots = self.knots()
        more = self.some(f"input_domain={self.pick(1e-6, 1e-3, 0.125, 0.5)}", f"fraction={self.pick('true', 'false')}",
                         f"limit={self.pick('true', 'false')}")
        return self.model(f"pwl(x_array=[{' '.join(map(str, knots))}] y_array=[{self.numbers(len(knots))}] {more})")

    def gain(self):
        return self.model("gain " + self.some(*(f"{name}={self.numbers()}"
                                                for name in ("in_offset", "gain", "out_offset"))))

    def combiner(self, kind):
        count = self.pick(2, 2, 3)
        lists = (f"{name}=[{self.numbers(count)}]" for name in ("in_offset", "in_gain"))
        return self.model(f"{kind} " + self.some(*lists, f"out_gain={self.numbers()}", f"out_offset={self.numbers()}"),
                          count)

    def lines(self):
        return self.pick(self.poly, self.poly, self.table, self.table, self.pwl, self.pwl, self.gain,
                         lambda: self.combiner("summer"), lambda: self.combiner("mult"))()


class RandomCodeModels(SpelledTest):
    def outcome(self, lines, load):
        trap = self.run_deck(f"{TIGHT}{lines}{SOURCES}{MARKS}{TRAN}")
        if trap.status != 0:
            return "no value"
        result = self.run_deck(f"{MEXP}.options mexp_strict\n{lines}{SOURCES}{MARKS}{load}{TRAN}")
        if result.status != 0:
            self.assertEqual((result.status, len(result.errors)), (1, 1), result.said)
            return "declined"
        got, expected = marked(result.plot()), marked(trap.plot())
        swing = np.ptp(trap.plot()["v(in)"])
        self.assertTrue(agree(got, expected, swing), f"off by {np.abs(got - expected).max()} of {swing}")
        return "solved"

    def try_seeds(self, seeds, inputs, load):
        outcomes = []
        for seed in seeds:
            lines = Instance(seed, inputs).lines()
            with self.subTest(seed=seed, lines=lines):
                outcomes.append(self.outcome(lines, load))
        self.assertGreater(outcomes.count("solved"), 0.6 * len(seeds))

    def test_of_held_nodes_each_is_a_source_as_ngspice_has_it_or_declined(self):
        self.try_seeds(range(SEEDS), HELD, "ebuffer copy 0 in 0 1\n" + FILTER.replace(" in ", " copy "))

    def test_and_of_free_nodes_an_observer(self):
        self.try_seeds(range(SEEDS, 2 * SEEDS), HELD + 2 * FREE, "")
