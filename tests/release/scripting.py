"""Frozen. Runs the programs as a user's script does, with nothing from the other tests."""
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

BUILD = Path(os.environ["MEXP_BUILD"])
# v(out) is 1 - exp(-t / 1 us).
RC = "v1 in 0 1\nr1 in out 1k\nc1 out 0 1n ic=0\n"
TRAN = ".tran 10n 2u uic\n.meas tran late find v(out) at=1u\n"
DIODE = "d1 out 0 plain\n.model plain d\n"
# Large enough for a block, and for a model that is not exact.
LADDER = ("v1 n0 0 pwl(0 0 0.1u 1)\nrout n300 out 1\n"
          + "".join(f"r{k} n{k} n{k + 1} 5\nc{k} n{k + 1} 0 3p\n" for k in range(300)))


def measured(run, name):
    return float(re.search(rf"^{name}\s*=\s*(\S+)", run.stdout, re.M)[1])


class Script(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def start(self, program, *flags, body):
        (self.folder / "deck.cir").write_text(f"title\n{body}.end\n")
        return subprocess.run([program, *flags, "deck.cir"], cwd=self.folder, stdin=subprocess.DEVNULL, text=True,
                              env={**os.environ, "HOME": str(self.folder)}, capture_output=True, timeout=600)

    def ngspice(self, body, options="", tree=BUILD):
        return self.start(tree / "bin/ngspice-mexp", "-b", body=f".options method=mexp {options}\n{body}")

    def summary(self, body, options=""):
        run = self.ngspice(body, options)
        self.assertEqual(run.returncode, 0, run.stderr)
        (line,) = re.findall(r"^mexp: .*", run.stdout, re.M)
        return line

    def field(self, line, pattern):
        """The group of the one field that matches. Fields may be added, so none is found by its place."""
        found = [match for text in line[len("mexp: "):].split(", ") if (match := re.fullmatch(pattern, text))]
        self.assertEqual(len(found), 1, f"{pattern} in {line}")
        return found[0][1]
