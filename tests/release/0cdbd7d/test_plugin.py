"""Frozen. Today's ngspice-mexp runs plugin.c in place of its own plugin."""
import csv
import math
import os
import re
import shutil

from decks import STEADY, STEADY_VALUES, TANKS
from scripting import BUILD, Script, measured


class OldPlugin(Script):
    def run_on_it(self, body, options=""):
        tree = self.folder / "tree"
        for part in ("lib/ngspice-mexp", "share/ngspice-mexp"):
            shutil.copytree(BUILD / part, tree / part, ignore=shutil.ignore_patterns("libngspice*"))
        (tree / "bin").mkdir()
        shutil.copy(BUILD / "bin/ngspice-mexp", tree / "bin")
        shutil.copy(os.environ["MEXP_RELEASE_PLUGIN"], tree / "lib/ngspice-mexp/mexp.so")
        run = self.ngspice(body, f"mexp_strict {options}", tree)
        self.assertEqual(run.returncode, 0, run.stderr)
        return run

    def row(self, name):
        with open(self.folder / name, newline="") as file:
            (row,) = csv.DictReader(file)
        return row

    def test_its_envelopes_reach_the_files(self):
        run = self.run_on_it("i1 0 out 2m\nr1 out 0 1k\nc1 out 0 1n\n.tran 10n 1u uic\n.print tran v(out)\n",
                             "mexp_envelope=nodes.csv mexp_currents=wires.csv")
        self.assertRegex(run.stdout, r"(?m)^mexp: frozen$")
        node, wire = self.row("nodes.csv"), self.row("wires.csv")
        self.assertEqual((node["vector"], wire["vector"]), ("v(out)", "i(r1)"))
        for got, expected in ((node["max"], 2 - 2 / math.e), (node["max_time"], 1e-6), (node["mean"], 2 / math.e),
                              (wire["peak"], 2e-3 - 2e-3 / math.e),
                              (wire["rms"], 2e-3 * math.sqrt(2 / math.e - 0.5 - 0.5 / math.e**2))):
            self.assertAlmostEqual(float(got) / expected, 1, delta=1e-9)

    def test_it_solves_op_dc_and_ac(self):
        run = self.run_on_it(TANKS + STEADY)
        self.assertEqual(re.findall(r"(?m)^mexp: \.(\w+), frozen$", run.stdout), ["op", "dc", "ac"])
        for name, value in STEADY_VALUES.items():
            self.assertAlmostEqual(measured(run, name), value, delta=1e-5)
