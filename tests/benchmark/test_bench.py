"""The benchmark's baseline, reference and tables, on a circuit with a closed form. No time is asserted."""
import os
import tempfile
import unittest
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

import answers
import decks
import envelopes
import manual
import hosts
import mixed
import neighbours
import tables
import waveforms
from runs import Run, RunFailed, Runner, Subject

BUILD = Path(os.environ["MEXP_BUILD"])
# From 1 V, a ramp of 1 V/ns into a time constant of 0.1 ns.
BODY = "v1 in 0 pwl(0 1 1n 2)\nr1 in out 100\nc1 out 0 1p\n.save v(out) i(v1)\n"
DECK = decks.Deck("ramp", "", points=100, timed=100, checked=100)
NANOSECONDS = np.linspace(0, 1, 101)[:, None]
EXACT = 1 + NANOSECONDS - 0.1 * (1 - np.exp(-10 * NANOSECONDS))


class Benchmark(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (self.folder / "ramp.inc").write_text(BODY)
        runner = Runner(BUILD, BUILD / "bench/baseline.so", self.folder, most_turns=1, rival=BUILD / "bin/ngspice-mexp")
        self.addCleanup(runner.starter.shutdown)
        self.subject = Subject(DECK, self.folder / "ramp.inc", runner)

    def test_the_baseline_is_the_trapezoidal_rule(self):
        for divisor in (1, 3):
            self.subject.baseline(100, divisor)
            half = 0.05 / divisor
            decay = ((1 - half) / (1 + half)) ** (divisor * np.arange(101)[:, None])
            expected = 1 + NANOSECONDS - 0.1 * (1 - decay)
            self.assertLess(waveforms.distance(waveforms.voltages(self.subject, 100), expected), 1e-12)

    def test_the_reference_is_within_its_uncertainty(self):
        reference = waveforms.reference(self.subject)
        self.assertLess(waveforms.distance(reference.values, EXACT), reference.uncertainty)
        self.assertLess(reference.uncertainty, 1e-8)

    def test_a_shortened_run_takes_only_its_first_steps(self):
        self.assertEqual(self.subject.baseline(10, 4).figures()["steps"], 40)
        with self.assertRaises(RunFailed):
            waveforms.voltages(self.subject, 11)

    def test_the_table_gives_the_true_errors(self):
        row = tables.Comparison(self.subject, self.folder).errors[0]
        self.assertEqual(row["baseline"], tables.volts(0.1 * 0.1**2 / 12 / np.e))
        self.assertLess(float(row["mexp"]), 1e-5)

    def test_the_table_gives_the_true_errors_of_currents(self):
        """The current is the drop across 100 ohms, and so has a hundredth of the voltage's error."""
        row = tables.Comparison(self.subject, self.folder).errors[1]
        self.assertEqual(row["baseline"], f"{0.1 * 0.1**2 / 12 / np.e / 100:.1e}")
        self.assertLess(float(row["mexp"]), 1e-8)
        reference = waveforms.reference(self.subject, waveforms.CURRENT)
        self.assertLess(waveforms.distance(reference.values, (EXACT - 1 - NANOSECONDS) / 100), reference.uncertainty)

    def test_the_errors_of_envelopes_are_the_true_ones(self):
        subject = Subject(replace(DECK, envelope=True, currents=True), self.subject.body, self.subject.runner)
        mean = 1.5 - 0.1 + 0.01 * (1 - np.exp(-10))
        self.assertLess(waveforms.distance(envelopes.reference(subject)["V"][-1][1], [1, EXACT[-1, 0], mean]), 1e-6)
        voltages, currents = envelopes.errors(subject)
        self.assertLess(float(voltages["mexp"]), 1e-6)
        self.assertGreater(float(currents["baseline"]), 5 * float(currents["mexp"]))

    def test_sides_alternate_and_each_keeps_its_best(self):
        self.subject.runner.most_turns, calls = 3, []

        def side(name, seconds):
            return lambda: calls.append(name) or Run(seconds.pop(0), 0, 0, "")

        best = self.subject.runner.in_turns(side("a", [3, 1, 2]), side("b", [4, 6, 5]))
        self.assertEqual(("".join(calls), [run.wall for run in best]), ("ababab", [1, 4]))

    def test_rows_of_one_circuit_share_the_best_baseline_and_the_loading(self):
        loose = Subject(replace(DECK, name="loose", options=decks.LOOSE), self.subject.body, self.subject.runner)
        self.assertEqual(loose.deck.baseline_job, DECK.baseline_job)
        self.assertNotEqual(replace(DECK, envelope=True).baseline_job, DECK.baseline_job)
        comparisons = [tables.Comparison(subject, self.folder) for subject in (self.subject, loose)]
        least = min(each.baseline.wall for each in comparisons)
        tables.time_together(comparisons)
        self.assertEqual([each.baseline.wall for each in comparisons], [least, least])
        self.assertIs(loose.load(), self.subject.load())

    def test_a_page_gets_the_new_tables_and_keeps_no_old_one(self):
        page = "A\n<!-- tools/bench: X -->\n{}<!-- end -->\nB\n<!-- tools/bench: Y -->\n{}<!-- end -->\nC\n"
        self.assertEqual(manual.rewritten(page.format("old\n", "old\n"), {"X": "new\n", "Z": "unused\n"}),
                         page.format("\nnew\n\n", "\nNot measured.\n\n"))

    def test_a_mixed_deck_gets_a_row_with_both_errors(self):
        deck = mixed.Mixed("clamp", mixed.clamped_line(0), 2e-10, 100, 50, 50)
        row = mixed.Contest(deck, self.subject.runner).row()
        self.assertEqual((row["ports"], row["over the first"], row["trap, s"][-1]), ("1", "50%", "†"))
        self.assertLess(float(row["mexp's error, V"]), float(row["trap's error, V"]))

    def test_a_host_that_is_too_slow_is_marked(self):
        def row(seconds):
            return hosts.row("deck", self.subject.runner, lambda host: Run(seconds[host], 0, 0, ""))

        self.assertEqual(row({"39": 2, "46": 2.5})["ratio"], "1.25")
        self.assertEqual(row({"39": 2, "46": 3})["ratio"], "1.50 (missed)")

    def test_an_answer_gets_a_row_only_if_it_is_written(self):
        row = answers.row(self.subject, answers.Question("", "mexp_causes=a.csv mexp_decap=b.csv", 1e-9))
        self.assertEqual((row["options"], row["ratio"][-8:]), ("`mexp_causes mexp_decap`", "(missed)"))
        self.assertEqual([float(error) < 1e-4 for error in row["stated error"].split(",")], [True, True])
        with self.assertRaises(RunFailed):
            answers.row(self.subject, answers.Question("", "mexp_worst=a.csv mexp_slot=1", 5))

    def test_every_change_to_a_neighbour_is_a_deck_that_mexp_solves(self):
        base = neighbours.Base("", 1e-11, 1e-9, "out", "mid", "c1", "v1", 1e-3, 1e3)
        self.subject.body.write_text(BODY + "r2 out mid 1k\nc2 mid 0 1p\n")
        for words, change in neighbours.changes(base).items():
            with self.subTest(words):
                options = f"method=mexp {change.options}"
                run = neighbours.run_with(self.subject.runner, base, self.subject.body, change, options, 60)
                run.check_solved()
                self.assertIn(" strategy ", run.summary())

    def test_a_cliff_is_a_run_slower_than_trap_or_far_slower_than_its_neighbour(self):
        ours, stopped = Run(2, 0, 0, "mexp: 3 unknowns"), Run(5, 0, None, "")
        self.assertEqual(neighbours.faults(ours, stopped, 1), [])
        self.assertEqual(neighbours.faults(ours, Run(1, 0, 0, ""), 0.1), ["slower than trap", "20 times its neighbour"])
        self.assertEqual(neighbours.faults(stopped, stopped, 1), ["no end"])

    def test_the_slow_cases_of_a_deck_make_one_row(self):
        tried = [{"change": change, "mexp, s": seconds, "trap with KLU, s": theirs, "cliff": cliff}
                 for change, seconds, theirs, cliff in (("none", "0.1", "1", ""), ("a jump", "10.0", "7", "slower"),
                                                        ("an R", "0.1", "1", ""), ("an E", "9.00", "8", "slower"))]
        self.assertEqual(list(neighbours.summary("x", tried).values()), ["`x`", "0.1", "a jump; an E", "10.0", "7"])

    def test_the_plot_has_a_line_for_each_method_in_each_chart(self):
        svg = ElementTree.fromstring(tables.error_plot(tables.Comparison(self.subject, self.folder)))
        curves = [group for group in svg.findall(".//{*}g") if group.get("id", "").startswith("curve ")]
        self.assertEqual([" L " in " ".join(curve.find("{*}path").get("d").split()) for curve in curves], [True] * 4)


if __name__ == "__main__":
    unittest.main()
