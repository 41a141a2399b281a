"""Frozen. Today's ngspice-mexp runs plugin.c in place of its own plugin."""
import math
import os
import shutil

from scripting import BUILD, RC, TRAN, Script, measured

# ngspice asks for blocks only in a deck of some size.
BALLAST = "".join(f"ra{k} in n{k} 1k\nrb{k} n{k} 0 1k\n" for k in range(200))
DIVIDER = BALLAST + """v1 in 0 pwl(0 0 2u 2)
b1 in out i=v(in,out)/1k
rblock out 0 3k
.control
stop when time > 1u
tran 10n 2u
delete all
alter rblock=1k
resume
meas tran early find v(out) at=0.5u
meas tran late find v(out) at=1.5u
quit
.endc
"""


class OldPlugin(Script):
    def run_on_it(self, body):
        tree = self.folder / "tree"
        for part in ("lib/ngspice-mexp", "share/ngspice-mexp"):
            shutil.copytree(BUILD / part, tree / part, ignore=shutil.ignore_patterns("libngspice*"))
        (tree / "bin").mkdir()
        shutil.copy(BUILD / "bin/ngspice-mexp", tree / "bin")
        shutil.copy(os.environ["MEXP_RELEASE_PLUGIN"], tree / "lib/ngspice-mexp/mexp.so")
        run = self.ngspice(body, "mexp_strict", tree)
        self.assertEqual(run.returncode, 0, run.stderr)
        return run

    def test_it_solves_a_whole_deck(self):
        run = self.run_on_it(RC + TRAN)
        self.assertRegex(run.stdout, r"(?m)^mexp: frozen, 0 blocks, 20[01] points")
        self.assertAlmostEqual(measured(run, "late"), 1 - math.exp(-1), delta=1e-6)

    def test_its_splitter_is_found_and_told_of_an_alteration(self):
        run = self.run_on_it(DIVIDER)
        self.assertRegex(run.stdout, r"(?m)^mexp: frozen, 1 blocks, [1-9]\d+ points, 1 revisions")
        self.assertAlmostEqual(measured(run, "early"), 0.5 * 3 / 4, delta=1e-6)
        self.assertAlmostEqual(measured(run, "late"), 1.5 / 2, delta=1e-6)
