"""ngspice's own regression decks give the same with KLU as with Sparse, to ngspice's default tolerances."""
import os
import re
import shutil
import subprocess
import unittest
from pathlib import Path

import numpy as np
from harness import HOST, NGSPICE, DeckTest, read_plots
from test_stock import SUITES, VARIES

STOCK = Path(os.environ["MEXP_STOCK"])
NUMBER = re.compile(r"(?i)(?<![\w.])-?\d+\.?\d*(?:e[-+]?\d+)?")
RELTOL, VNTOL, ABSTOL = 1e-3, 1e-6, 1e-12


@unittest.skipIf(HOST != 39, "the option is ngspice's own, and test_stock.py holds it against the stock program")
class StockWithKlu(DeckTest):
    def run_with(self, solver, deck, *flags):
        (deck.parent / ".spiceinit").write_text(f"set {solver}\n")
        return subprocess.run([NGSPICE, "-b", *flags, deck.name], cwd=deck.parent, stdin=subprocess.DEVNULL,
                              timeout=300, env=self.environment(deck.parent), capture_output=True, encoding="latin-1")

    def assert_same_text(self, *runs):
        ours, theirs = ("\n".join(line for line in run.stdout.splitlines()
                                  if not VARIES.search(line) and not line.startswith("Using KLU")) for run in runs)
        self.assertEqual(NUMBER.sub("", ours).split(), NUMBER.sub("", theirs).split())
        np.testing.assert_allclose(*([float(text) for text in NUMBER.findall(out)] for out in (ours, theirs)),
                                   RELTOL, VNTOL)

    def assert_same_vectors(self, ours, theirs):
        """Where a trigger flips, rounding may decide a step. So transients are compared up to there."""
        self.assertEqual(list(ours), list(theirs))
        points = slice(None)
        if "time" in ours:
            count = min(len(ours["time"]), len(theirs["time"]))
            points = np.flatnonzero(np.cumprod(np.isclose(ours["time"][:count], theirs["time"][:count], 1e-6, 0)))
            self.assertGreater(len(points), count / 2)
        for name in theirs.keys() - {"frequency"}:
            np.testing.assert_allclose(ours[name][points], theirs[name][points], RELTOL,
                                       ABSTOL if name[0] == "i" else VNTOL, err_msg=name)

    def check(self, deck):
        # ngspice crashes where .sens is to write a raw file.
        prints = re.search(r"(?im)^\.(control|sens)", deck.read_text("latin-1")) or deck.parent.name == "pipe"
        runs = [self.run_with(solver, deck, *([] if prints else ["-r", solver])) for solver in ("klu", "sparse")]
        self.assertEqual(runs[0].returncode, runs[1].returncode)
        if prints:
            self.assert_same_text(*runs)
        else:
            files = [read_plots((deck.parent / name).read_bytes()) for name in ("klu", "sparse")]
            for plots in zip(*files, strict=True):
                self.assert_same_vectors(*plots)
        return "Using KLU" in runs[0].stdout

    def test_ngspices_own_decks(self):
        folder = self.folder()
        with_klu = 0
        for suite in SUITES:
            for deck in sorted(shutil.copytree(STOCK / "source/tests" / suite, folder / suite).rglob("*.cir")):
                with self.subTest(str(deck.relative_to(folder))):
                    with_klu += self.check(deck)
        self.assertGreater(with_klu, 50)
