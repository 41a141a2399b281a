"""Each judge passes a true result, and rejects the same one once a single number in it has been spoiled."""
import csv
import itertools
import re
import subprocess
import tempfile
import unittest
from dataclasses import replace
from pathlib import Path

import numpy as np
from test_judge import BUILD, filter_deck

import rawfile
from fuzz.deck import make_deck, with_envelopes
from fuzz.judge import Verdict, judge_results
from fuzz.meshes import make_mesh_deck
from fuzz.modes import ModalReference
from fuzz.netlist import Netlist
from fuzz.reference import Reference, plain_name
from fuzz.sources import PULSE, Waveform

REFERENCE = BUILD / "tests/mexp_reference"


class Spoiled(unittest.TestCase):
    def run_rightly(self, deck):
        self.deck, self.folder = deck, Path(self.enterContext(tempfile.TemporaryDirectory()))
        (self.folder / "deck.cir").write_text(deck.text)
        raw = [] if ".control" in deck.text else ["-r", "0.raw"]
        self.printed = subprocess.check_output([BUILD / "bin/ngspice-mexp", "-b", "-n", *raw, "deck.cir"], text=True,
                                               cwd=self.folder, stderr=subprocess.STDOUT)
        outcome = judge_results(deck, self.folder, self.printed, REFERENCE)
        self.assertEqual(outcome.verdict, Verdict.RIGHT, outcome.reason)

    def assert_wrong(self, words, printed=None):
        outcome = judge_results(self.deck, self.folder, printed or self.printed, REFERENCE)
        self.assertEqual(outcome.verdict, Verdict.WRONG)
        self.assertIn(words, outcome.reason)


class Envelopes(Spoiled):
    def run_pulses(self, interp):
        """The corners lie off the grid, so that `interp` writes none."""
        deck = filter_deck("sin(0 1 1)", "pulse(0 1 0.13 0.01 0.02 0.31 0.77)")
        deck.net.elements[0].waveform = Waveform("", PULSE, [0, 1, 0.13, 0.01, 0.02, 0.31, 0.77, np.inf])
        deck.net.elements[1].text = "1"
        deck.results[0].interp = interp
        self.run_rightly(with_envelopes(replace(deck, text=deck.text.replace("=mexp", "=mexp" + " interp" * interp))))

    def assert_wrong_with(self, file, changes, words):
        path = self.folder / file
        true = path.read_text()
        rows = list(csv.DictReader(true.splitlines()))
        for (row, key), change in changes.items():
            rows[row][key] = float(rows[row][key]) + change
        with path.open("w", newline="") as out:
            writer = csv.DictWriter(out, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)
        self.assert_wrong(words)
        path.write_text(true)

    def test_every_column_is_held_to_the_tolerance_with_and_without_interp(self):
        columns = [("nodes.csv", key) for key in ("initial", "min", "max", "mean")]
        columns += [("wires.csv", key) for key in ("peak", "mean", "rms")]
        for interp in (False, True):
            self.run_pulses(interp)
            for (file, key), change in itertools.product(columns, (-4e-5, 4e-5)):
                with self.subTest(interp=interp, key=key, change=change):
                    self.assert_wrong_with(file, {(-1, key): change}, f"the {key}")

    def test_an_extreme_must_be_met_at_its_time(self):
        self.run_pulses(False)
        self.assert_wrong_with("nodes.csv", {(-1, "max_time"): -0.01}, "max_time")
        self.assert_wrong_with("wires.csv", {(-1, "peak_time"): 0.01}, "peak_time")

    def test_a_file_cannot_widen_its_own_tolerance(self):
        """The swing that is claimed for a row is absurd, and the mean of another is off by four tolerances."""
        self.run_pulses(False)
        self.assert_wrong_with("nodes.csv", {(0, "max"): 1e9, (1, "mean"): 4e-5}, "is off by")


class Measurements(Spoiled):
    @staticmethod
    def first_deck(flow):
        return next(deck for deck in map(make_deck, itertools.count()) if (deck.flow, deck.family) == (flow, "mesh"))

    def test_each_card_is_judged(self):
        self.run_rightly(self.first_deck("cards"))
        patterns = {".meas find": r"^found\s*=\s*", ".meas max": r"^peak\s*=\s*", ".four": r"^ 2 +\S+ +"}
        for words, pattern in patterns.items():
            with self.subTest(words):
                self.assert_wrong(words, re.sub(rf"(?m)({pattern})\S+", r"\g<1>77", self.printed))

    def test_a_spectrum_is_judged(self):
        self.run_rightly(self.first_deck("spectrum"))
        np.savetxt(self.folder / "spectrum.txt", np.loadtxt(self.folder / "spectrum.txt") + 0.1)
        self.assert_wrong("fft")


class Meshes(Spoiled):
    DECK = next(deck for deck in map(make_mesh_deck, itertools.count())
                if len(deck.net.nodes) < 200 and deck.tolerance == 1e-5 and "pulse" in deck.text)

    def test_one_wrong_point_is_found(self):
        self.run_rightly(self.DECK)
        path = self.folder / "0.raw"
        data, (plot,) = path.read_bytes(), rawfile.read(path)
        rows = plot.rows.copy()
        rows[len(rows) // 3, 1] += 1e-5
        path.write_bytes(data[: -rows.nbytes] + rows.tobytes())
        self.assert_wrong(f"{plain_name(plot.names[1])} is off by")

    def test_the_eigenvectors_agree_with_the_reference_solver(self):
        net = Netlist(self.DECK.net.dice)
        net.use_si_units()
        net.decorated, net.sources = False, self.DECK.net.sources
        supply, middle, die, far = (net.node() for _ in range(4))
        net.dc("v", supply, "0", 1)
        net.r(supply, middle, 0.5)
        wire = net.ind(middle, die, 1e-10)
        link = net.r(die, far, 4)
        net.c(die, "0", 5e-12)
        net.c(far, "0", 3e-14)
        for load in filter(lambda element: element.waveform, self.DECK.net.elements):
            net.add("i", far, "0", 1, "").waveform = load.waveform
        deck = replace(self.DECK, net=net)
        names = [middle, die, far, f"{wire.name}#branch", f"@{link.name}[i]"]
        times = np.linspace(0, net.sources.stop, 301)
        expected = Reference(REFERENCE, deck, net.elements).solve(names, times, False)
        self.assertGreater(np.ptp(expected, axis=0).min(), 1e-3)
        np.testing.assert_allclose(ModalReference(REFERENCE, deck, net.elements).solve(names, times, False), expected,
                                   rtol=0, atol=1e-9)
