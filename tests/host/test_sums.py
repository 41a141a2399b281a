"""A deck with many devices stays with trap, which gets summed stamps and keeps its factors where it can."""
import re

import numpy as np
from harness import MEXP, control
from mixed import DIODE, PULSE, MixedTest, ladder

TRAP = re.compile(r"^mexp: trap, \d+ unknowns, (\d+) linear elements summed, (\d+) factorizations in (\d+) it", re.M)
SIDE = 13


def cube(more=""):
    """A supply mesh whose factors fill in, with a diode at every third node."""
    lines = ["v1 in 0 pulse(0.2 1 0.1n 0.2n 0.2n 0.5n 2n)", "lin in n0 0.1n m=2", ".model plain d is=1e-12 cjo=1f"]
    for k in range(SIDE**3):
        for axis, stride in enumerate((1, SIDE, SIDE**2)):
            if k // stride % SIDE:
                lines.append(f"r{axis}_{k} n{k} n{k - stride} {5 + k % 7} ac=1")
        lines.append(f"c{k} n{k} 0 2f m={1 + k % 2}" + (f"\nd{k} n{k} 0 plain" if k % 3 == 0 else ""))
    return "\n".join([*lines, more, ".options noinit", ""])


SAVE = f".save v(n0) v(n{SIDE**3 - 1}) i(v1) @c7[i]\n"
# Its factors are too cheap to be kept.
LINE = (PULSE + ladder(700, "0.1n") + "".join(f"d{k} n{k} 0 plain\n" for k in range(0, 700, 2)) + DIODE
        + "cm n4 n9 1p m=3\nlm n6 n8 1n m=2\n.save v(n0) v(n20) i(lm) @cn7[i]\n")


class Sums(MixedTest):
    def check(self, body, share=1e-3):
        ours, theirs = self.run_deck(MEXP + body), self.run_deck(".options klu\n" + body)
        self.assertEqual((ours.status, len(ours.warnings)), (0, 1), ours.said)
        self.assertNotRegex(theirs.out, TRAP)
        self.assert_within(ours.plot(), theirs.plot(), share)
        return ours

    def test_it_gives_what_trap_gives_with_fewer_factorizations(self):
        result = self.check(cube() + SAVE + ".tran 20p 1n")
        elements, factorizations, iterations = map(int, TRAP.search(result.out).groups())
        self.assertEqual(elements, 3 * SIDE**2 * (SIDE - 1) + SIDE**3 + 1)
        self.assertLess(factorizations, 0.7 * iterations)

    def test_the_sums_are_the_elements_to_rounding(self):
        for more in (".tran 0.1n 5n", "lx x 0 1n ic=1m\nrx x 0 5\nk1 ln5 lx 0.5\n.ic v(n7)=0.3\n.tran 0.1n 5n uic"):
            result = self.check(LINE + more, 1e-8)
            self.assertRegex(result.out, TRAP)
            self.assertRegex(result.warnings[0], "the linear part has 350 pins for its 140[23] nodes.*; using trap$")

    def test_a_value_that_is_altered_during_a_pause_counts(self):
        self.check(LINE + control("stop when time > 2n", "tran 0.1n 5n", "alter rn3 = 100", "alter cn7 = 1p",
                                  "delete all", "resume", "write out.raw"), 1e-8)

    def test_a_block_is_made_only_where_the_run_is_long_enough_to_pay_for_it(self):
        rails = "".join(f"rx{k} n{k} n{k + 2} 10\n" for k in range(1998))
        clamps = "".join(f"d{k} n{k} 0 plain\n" for k in range(60, 2000, 60))
        body = PULSE + ladder(2000) + rails + clamps + DIODE + ".save v(n0)\n"
        result = self.check(body + ".tran 0.1n 5n")
        self.assertRegex(result.warnings[0], "has 33 ports, too many for its .* and so short a run; using trap$")
        self.split(body + ".tran 0.1n 5n\n.options mexp_strict", "33")

    def test_old_factors_hide_nothing_behind_a_conductance_that_has_gone(self):
        """Until 0.3 ns, 1 kS hold y at 0. Then 1 uA lifts it to 1 V, which under the old factors would be 1 nV."""
        gate = ("vg g 0 pwl(0 0 0.6n 2)\nrg g h 1\nbh h 0 i=1e-3*v(h)^3\niy 0 y 1u\nry y z 1m\nrz z 0 1meg\n"
                "by y 0 i=v(y)*(v(h) < 1 ? 1k : 0)\n.save v(h) v(y)")
        plot = self.run_deck(MEXP + cube(gate) + ".tran 20p 0.6n").plot()
        self.assert_near(plot["v(y)"], np.where(plot["v(h)"] < 1, 0, 1), 1e-3)
