"""The fuzzer's judge must be able to give each of its verdicts. Here a deck's text is made to differ from its model."""
import os
import re
import unittest
from dataclasses import replace
from pathlib import Path

from fuzz.claim import Claim, claim_of
from fuzz.deck import FAMILIES, FLOWS, Deck, Result, make_deck, make_sliced_deck
from fuzz.dice import Dice
from fuzz.judge import SLICED_SHARE, Outcome, Verdict, falls_back_too_often, judge
from fuzz.netlist import Netlist
from fuzz.sources import SIN, Sources, Waveform

BUILD = Path(os.environ["MEXP_BUILD"])

TEXT = """* a low-pass filter
v1 n1 0 sin(0 1 1)
r2 n1 n2 1
c3 n2 0 0.1
.options method=mexp
.tran 0.1 2
.end
"""


def judged(deck):
    return judge(deck, BUILD / "bin/ngspice-mexp", BUILD / "tests/mexp_reference", time_limit=120)


def filter_deck(old="", new="", sliced=False):
    net = Netlist(Dice(0))
    net.sources = Sources(net.dice, 0.1, 2)
    source, output = net.node(), net.node()
    net.add("v", source, "0", 1, "").waveform = Waveform("", SIN, [0, 1, 1])
    net.add("r", source, output, 1, "")
    net.add("c", output, "0", 0.1, "")
    results = [Result("0.raw", net.elements)]
    return Deck(0, "filter", net, text=TEXT.replace(old, new), wanted=["v(n2)"], results=results, sliced=sliced,
                stated=sliced)


class Judge(unittest.TestCase):
    def expect(self, verdict, words, *change):
        outcome = judged(filter_deck(*change))
        self.assertEqual(outcome.verdict, verdict, outcome.reason)
        self.assertIn(words, outcome.reason)
        self.assertEqual(outcome.failed, verdict not in (Verdict.RIGHT, Verdict.FELL_BACK))

    def test_a_faithful_deck_is_right(self):
        self.expect(Verdict.RIGHT, "")

    def test_an_error_of_a_few_tolerances_is_wrong(self):
        self.expect(Verdict.WRONG, "is off by", "sin(0 1 1)", "sin(0 1.00006 1)")

    def test_too_few_points_for_straight_lines_are_wrong(self):
        self.expect(Verdict.WRONG, "has a line off", "method=mexp", "method=mexp reltol=0.02")

    def test_an_early_end_is_wrong(self):
        self.expect(Verdict.WRONG, "ends at", "0.1 2", "0.1 1.9")

    def test_a_missing_vector_is_wrong(self):
        self.expect(Verdict.WRONG, "v(n2) was not written", ".end", ".save v(n1)\n.end")

    def test_a_passive_deck_must_not_fall_back(self):
        self.expect(Verdict.FELL_BACK_PASSIVE, "b4", ".end", "b4 n2 0 i=1u*v(n2)^2\n.end")

    def test_a_refusal_is_an_error(self):
        self.expect(Verdict.ERROR, "loop", ".end", "v4 n1 0 1\n.end")

    def test_a_run_by_trap_does_not_pass_for_one_by_mexp(self):
        self.expect(Verdict.ERROR, "summary", "method=mexp", "method=trap")

    def test_a_dense_deck_must_take_the_fixed_step_and_is_held_to_what_it_states(self):
        self.expect(Verdict.FELL_BACK, "did not run", "", "", True)
        loose = "\n.options mexp_strategy=slices mexp_tol=1e-2\nr2"
        self.assertEqual(claim_of(Deck(0, "", None, stated=True), "estimated error 3e-06, 8 slices"), Claim(3e-6, 3e-6))
        self.assertEqual(claim_of(Deck(0, "", None, stated=True), "estimated error 0.02, 8 slices"), Claim(1e-5, 1e-3))
        self.expect(Verdict.RIGHT, "", "\nr2", loose.replace("1e-2", "1e-5"), True)
        self.expect(Verdict.WRONG, "off by", "\nr2", loose, True)

    def test_a_few_active_decks_may_fall_back_but_not_all(self):
        fell, right = Outcome(Verdict.FELL_BACK), Outcome(Verdict.RIGHT)
        self.assertFalse(falls_back_too_often([fell] * 3 + [right] * 40))
        self.assertTrue(falls_back_too_often([fell] * 10))

    def test_a_deck_for_slices_must_take_them(self):
        deck = make_sliced_deck(0)
        self.assertEqual(judged(deck).verdict, Verdict.RIGHT)
        outcome = judged(replace(deck, text=re.sub(r"mexp_slices=\d+", "mexp_slices=1", deck.text)))
        self.assertEqual((outcome.verdict, outcome.reason), (Verdict.FELL_BACK, "the fixed step did not run"))
        self.assertTrue(falls_back_too_often([outcome] * 6 + [Outcome(Verdict.RIGHT)] * 5, SLICED_SHARE))

    def test_a_nonlinear_deck_must_not_pass_as_linear(self):
        outcome = judged(replace(filter_deck(), nonlinear="r2"))
        self.assertEqual((outcome.verdict, outcome.reason), (Verdict.WRONG, "r2 passed as linear"))


class Generator(unittest.TestCase):
    def test_a_seed_always_gives_the_same_deck(self):
        for seed in range(len(FAMILIES)):
            self.assertEqual(make_deck(seed).text, make_deck(seed).text)

    def test_the_quick_set_holds_every_flow_and_source(self):
        decks = [make_deck(seed) for seed in range(160)]
        self.assertEqual({deck.flow for deck in decks}, {*FLOWS, "from_trap"})
        text = "".join(deck.text for deck in decks)
        for word in "pulse( pwl( sin( exp( sffm( am( r= td= uic .ic .nodeset rshunt cshunt interp .probe".split():
            self.assertIn(word, text)
