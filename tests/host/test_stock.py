"""Without method=mexp, ngspice's own tests print the same with and without our patches."""
import os
import re
import shutil
import subprocess
import unittest
from pathlib import Path

from harness import BUILD, FOLDER, HOST, NGSPICE, DeckTest

STOCK = Path(os.environ["MEXP_STOCK"])
SUITES = ["regression", "transient", "general", "resistance", "filters", "transmission", "polezero", "sensitivity",
          "xspice"]
# Dates, times and memory sizes.
VARIES = re.compile(r"(?i)\d\d:\d\d:\d\d|time.*=|\bMB\b|bytes|\bkB\b|Reference value|^\s*$")


class Stock(DeckTest):
    def output(self, program, deck, **environment):
        run = subprocess.run([program, "-b", deck.name], cwd=deck.parent, stdin=subprocess.DEVNULL, timeout=300,
                             env=self.environment(deck.parent, **environment), capture_output=True, encoding="latin-1")
        lines = [line for line in (run.stdout + run.stderr).splitlines() if not VARIES.search(line)]
        return [f"exit status {run.returncode}"] + lines

    def check(self, commands=""):
        folder = self.folder()
        # The stock program is not installed, so it is given our copy of its code models.
        spinit = (BUILD / "share" / FOLDER / "scripts/spinit").read_text()
        (folder / "spinit").write_text(f'* stock\nset install_root="{BUILD}"\n{spinit}')
        outputs = []
        decks = []
        for suite in SUITES:
            decks += sorted(shutil.copytree(STOCK / "source/tests" / suite, folder / suite).rglob("*.cir"))
        self.assertGreater(len(decks), 60)
        for deck in decks:
            with self.subTest(str(deck.relative_to(folder))):
                with open(deck.with_name(".spiceinit"), "a") as settings:
                    settings.write(commands)
                outputs.append(self.output(NGSPICE, deck))
                self.assertEqual(outputs[-1], self.output(STOCK / "ngspice", deck, SPICE_SCRIPTS=str(folder)))
        return outputs

    def test_ngspices_own_decks_print_the_same(self):
        self.check()

    @unittest.skipIf(HOST == 39, "its stock program has no KLU")
    def test_so_they_do_with_its_own_klu(self):
        outputs = self.check("option klu\n")
        self.assertGreater(sum("Using KLU as Direct Linear Solver" in lines for lines in outputs), 50)
