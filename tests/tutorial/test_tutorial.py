"""Runs the commands of docs/tutorial.md in one shell, and holds what they print against what the page shows."""
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

import matplotlib.image

PAGE = (Path(__file__).resolve().parents[2] / "docs/tutorial.md").read_text()
BLOCKS = re.findall(r"^```(sh|text)\n(.*?)^```$", PAGE, re.M | re.S)
# Each block of commands, with the block of output that follows it, if one does.
STEPS = [(text, shown if following == "text" else "")
         for (kind, text), (following, shown) in zip(BLOCKS, BLOCKS[1:] + [("", "")]) if kind == "sh"]
MARK = "--- the next step ---"


def numbers(pattern, text):
    return [float(number) for number in re.findall(pattern, text, re.M)]


class Tutorial(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        top = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        (top / "build").symlink_to(Path(os.environ["MEXP_BUILD"]).resolve())
        script = f"echo '{MARK}'\n".join(commands for commands, _ in STEPS)
        run = subprocess.run(["bash", "-euc", script], cwd=top, env={"PATH": "/usr/bin:/bin", "HOME": str(top)},
                             stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=600)
        if run.returncode or re.search("^(Warning|Error)", run.stderr, re.M):
            raise AssertionError(run.stdout + run.stderr)
        cls.printed, cls.folder = run.stdout.split(MARK), top / "build-tutorial"

    def test_the_figures_on_the_page_are_those_that_are_printed(self):
        for pattern in (r"^mexp: (\d+) unknowns", r"^lowest\s*= *(\S+)", r"^droop = (\S+)", r"^  v\(\w+\) +(\S+) mV",
                        r"^  lowest +(\S+)"):
            pairs = [pair for (_, shown), printed in zip(STEPS, self.printed, strict=True) if numbers(pattern, shown)
                     for pair in zip(numbers(pattern, shown), numbers(pattern, printed), strict=True)]
            self.assertTrue(pairs, pattern)
            for shown, printed in pairs:
                self.assertAlmostEqual(shown / printed, 1, delta=0.02 if "mV" in pattern else 1e-4, msg=pattern)

    def test_the_droop_is_the_same_at_both_steps_and_in_the_reference(self):
        fine, coarse = numbers(r"^droop = (\S+)", "".join(self.printed))
        (lowest,) = numbers(r"^  lowest .* (\S+)$", self.printed[-1])
        self.assertAlmostEqual(coarse / fine, 1, delta=1e-4)
        self.assertAlmostEqual((1 - lowest) / fine, 1, delta=1e-3)

    def test_mexp_is_nearer_the_reference(self):
        self.assertEqual(re.findall(r"^  v\(.* (\w+)$", self.printed[-1], re.M), ["mexp", "mexp"])

    def test_the_plot_and_the_page_are_written(self):
        red, _, blue, _ = matplotlib.image.imread(self.folder / "droop.png").T
        self.assertGreater(min((red > blue + 0.3).sum(), (blue > red + 0.3).sum()), 1000)
        self.assertIn("v(n8_8)", (self.folder / "grid.html").read_text())

    def test_the_envelope_finds_the_same_droop_and_is_drawn(self):
        (droop, _) = numbers(r"^droop = (\S+)", "".join(self.printed))
        lowest = min(numbers(r"^v\(\w+\),[^,]+,([^,]+)", (self.folder / "nodes.csv").read_text()))
        self.assertAlmostEqual((1 - lowest) / droop, 1, delta=1e-4)
        self.assertIn("n8_8", (self.folder / "map.html").read_text())
