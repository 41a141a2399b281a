"""Runs decks through ngspice-mexp in a folder of their own, and reads what comes out."""
import os
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np

TOP = Path(__file__).resolve().parents[2]
sys.path.append(str(TOP / "tools"))
import rawfile  # noqa: E402

BUILD = Path(os.environ.get("MEXP_BUILD", TOP / "build")).resolve()
# The release of ngspice that is under test, the ending of its programs' names, and its folder in lib/ and share/.
HOST = int(os.environ.get("MEXP_HOST", 39))
SUFFIX, FOLDER = ("", "ngspice-mexp") if HOST == 39 else (f"-{HOST}", f"ngspice-mexp/{HOST}")
NGSPICE = BUILD / f"bin/ngspice-mexp{SUFFIX}"
AUDIT = BUILD / f"tests/host/ngspice-audit{SUFFIX}"
OSDI_MODEL = BUILD / f"tests/host/osdi_clamp{SUFFIX}.so"
SUMMARY = re.compile(r"^mexp: .*?(\d+) solves.*$", re.M)
MEXP = ".options method=mexp\n"

# v(out) is 1 - exp(-t / TAU): a capacitor that starts empty.
TAU = 1e-6
RC = "v1 in 0 1\nr1 in out 1k\nc1 out 0 1n\n.ic v(out)=0\n"
DIODE = "d1 out 0 plain\n.model plain d\n"


def charging(t, tau=TAU):
    return 1 - np.exp(-t / tau)


def control(*commands):
    return "\n".join([".control", "set numdgt=15", *commands, "quit", ".endc", ""])


def read_plots(data):
    """The plots of a raw file of either format, each a dictionary of vectors."""
    return [plot.vectors() for plot in rawfile.parse(data)]


class Result:
    def __init__(self, process, folder):
        self.status, self.out, self.err, self.folder = process.returncode, process.stdout, process.stderr, folder
        self.said = f"exit status {self.status}\n{self.out[-3000:]}{self.err[-3000:]}"
        self.solves = [int(count) for count in SUMMARY.findall(self.out)]
        self.warnings = re.findall(r"Warning: mexp: (.*)", self.err)
        self.errors = re.findall(r"Error: mexp: (.*)", self.err)

    def plots(self, name="out.raw"):
        return read_plots((self.folder / name).read_bytes())

    def plot(self, name="out.raw"):
        return self.plots(name)[-1]

    def printed(self, name):
        """Each value that `print` or `.meas` gave this name."""
        return [float(text) for text in re.findall(rf"^{re.escape(name)}\s*=\s*(\S+)", self.out, re.M)]


class DeckTest(unittest.TestCase):
    def folder(self):
        return Path(self.enterContext(tempfile.TemporaryDirectory()))

    def environment(self, folder, **more):
        """Nothing of the user's own set-up takes part."""
        kept = {name: value for name, value in os.environ.items() if not name.startswith(("SPICE_", "NGSPICE_"))}
        return {**kept, "HOME": str(folder), **more}

    def run_deck(self, body, program=NGSPICE, files=None, flags=None, **environment):
        """A deck without .control writes out.raw."""
        folder = self.folder()
        for name, text in {"deck.cir": f"a test\n{body}\n.end\n", **(files or {})}.items():
            (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        if flags is None:
            flags = ["-b"] if ".control" in body else ["-b", "-r", "out.raw"]
        process = subprocess.run([program, *flags, "deck.cir"], cwd=folder, env=self.environment(folder, **environment),
                                 stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace",
                                 timeout=600)
        return Result(process, folder)

    def solve(self, body, runs=1, **options):
        """Runs a deck that mexp must solve, this many times and without a complaint."""
        result = self.run_deck(MEXP + body, **options)
        self.assertEqual((result.status, len(result.solves), result.warnings, result.errors), (0, runs, [], []),
                         result.said)
        return result

    def assert_near(self, got, expected, tolerance=2e-5):
        self.assertGreater(np.size(got), 0)
        np.testing.assert_allclose(got, expected, rtol=0, atol=tolerance, equal_nan=False)

    def assert_same_plot(self, got, expected):
        self.assertEqual(list(got), list(expected))
        for name in expected:
            # ngspice leaves the imaginary part of a frequency uninitialized.
            part = np.real if name == "frequency" else np.asarray
            np.testing.assert_array_equal(part(got[name]), part(expected[name]), name)

    def copy_of_build(self, name="tree"):
        """The program, its plugin and its scripts in another place."""
        root = self.folder() / name
        (root / "bin").mkdir(parents=True)
        shutil.copy(NGSPICE, root / "bin")
        for part in ("lib/ngspice-mexp", "share/ngspice-mexp"):
            shutil.copytree(BUILD / part, root / part, ignore=shutil.ignore_patterns("libngspice*"))
        return root

    def with_flawed_plugin(self, flaw):
        root = self.copy_of_build()
        shutil.copy(BUILD / f"tests/host/flawed_{flaw}.so", root / "lib/ngspice-mexp/mexp.so")
        return root / "bin" / NGSPICE.name

    def audit(self, body, times=(0,), files=None):
        """The lines of audit.c's report, by their first word."""
        files = {"times.txt": "\n".join(f"{t:.17g}" for t in times), **(files or {})}
        result = self.run_deck(body, AUDIT, files)
        lines = [line.split() for line in result.out.splitlines()]
        kinds = ("element", "entry", "load", "name")
        report = {kind: [line[1:] for line in lines if line[:1] == [kind]] for kind in kinds}
        self.assertEqual(len(report["load"]), len(times), result.said)
        return report
