"""check_deck.py must fail a deck for each kind of expectation that it does not meet."""
import tempfile
import unittest
from pathlib import Path

from test_judge import BUILD

from check_deck import check

DECK = """a capacitor that charges
{}
v1 in 0 1
r1 in out 1k
c1 out 0 1n
.options method=mexp
.tran 100n 5u uic
.end
"""


class CheckDeck(unittest.TestCase):
    def faults(self, *rules, old="", new=""):
        path = Path(self.enterContext(tempfile.TemporaryDirectory()), "deck.cir")
        path.write_text(DECK.format("\n".join(f"*= {rule}" for rule in rules)).replace(old, new))
        return "; ".join(check(str(BUILD / "bin/ngspice-mexp"), path, None))

    def test_true_expectations_pass(self):
        self.assertEqual(self.faults("v(out) 1e-5 1-exp(-t/1e-6)", "v(out) 1e-4 trap", "~v(out) 1e-3 1-exp(-t/1e-6)",
                                     "says solves", "says unknowns"), "")

    def test_a_wrong_value_fails(self):
        for rule in ("v(out) 1e-5 1-exp(-t/1.0001e-6)", "v(out) 1e-9 trap:2", "~v(out) 1e-5 1-exp(-t/1e-6)",
                     "v(out) 1 nan", "v(missing) 1 0"):
            with self.subTest(rule):
                self.assertIn("is off by", self.faults(rule))

    def test_every_line_of_words_counts(self):
        for rules in (("says absent", "says solves"), ("says solves", "says absent")):
            self.assertEqual(self.faults(*rules), "the output does not match absent")

    def test_a_deck_that_should_be_refused_must_be(self):
        self.assertEqual(self.faults("refused solves"), "exit status 0")

    def test_a_run_by_trap_fails(self):
        self.assertEqual(self.faults(old="=mexp", new="=trap"), "no mexp summary line")
