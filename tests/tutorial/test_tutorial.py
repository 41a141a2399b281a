"""Runs the commands of docs/tutorial.md in one shell, and holds what they print against what the page shows."""
import csv
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
BLOCKS = re.findall(r"^```(sh|text)\n(.*?)^```$", (TOP / "docs/tutorial.md").read_text(), re.M | re.S)
# Each block of commands, with the block of output that follows it, if one does.
STEPS = [(text, shown if following == "text" else "")
         for (kind, text), (following, shown) in zip(BLOCKS, BLOCKS[1:] + [("", "")]) if kind == "sh"]
MARK = "--- the next step ---"
FIGURE = re.compile(r"(?<!\S)-?\d+\.\d+(?:e[-+]\d+)?(?=[\s%])")


def agree(shown, printed):
    """The same words, and figures within the deck's tolerance."""
    words = [FIGURE.sub("#", line + " ").split() for line in (shown, printed)]
    figures = zip(*(map(float, FIGURE.findall(line + " ")) for line in (shown, printed)))
    return words[0] == words[1] and all(abs(one - other) <= 0.02 * abs(one) for one, other in figures)


class Tutorial(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        top = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        (top / "build").symlink_to(Path(os.environ["MEXP_BUILD"]).resolve())
        (top / "docs").symlink_to(TOP / "docs")
        # A user's shell goes on after the status 1 of a missed limit, so any such status is only recorded.
        script = "trap 'echo status $?' ERR\n" + f"echo '{MARK}'\n".join(commands for commands, _ in STEPS)
        run = subprocess.run(["bash", "-o", "pipefail", "-uc", script], cwd=top, stdin=subprocess.DEVNULL, text=True,
                             env={"PATH": "/usr/bin:/bin", "HOME": str(top)}, capture_output=True, timeout=600)
        if re.search("^(Warning|Error|mexp-)", run.stdout + run.stderr, re.M):
            raise AssertionError(run.stdout + run.stderr)
        cls.printed, cls.folder = run.stdout.split(MARK), top / "build-tutorial"

    def test_each_line_on_the_page_is_printed(self):
        lines = [(line, printed) for (_, shown), printed in zip(STEPS, self.printed, strict=True)
                 for line in shown.splitlines() if line.strip()]
        self.assertGreater(len(lines), 10)
        for line, printed in lines:
            self.assertTrue(any(agree(line, other) for other in printed.splitlines()), f"{line}\n\n{printed}")

    def test_another_figure_or_name_does_not_agree(self):
        lines = ("n1 58.10 mV drv3", "n1 55.00 mV drv3", "n1 58.08 uV drv3", "n1 58.08 mV drv4")
        self.assertEqual([agree("n1  58.08 mV drv3", line) for line in lines], [True, False, False, False])

    def test_the_grid_misses_its_limit_until_the_capacitor_is_added(self):
        self.assertEqual(re.findall(r"^(FAILED|PASSED|status \d+)", "".join(self.printed), re.M),
                         ["FAILED", "status 1", "PASSED"])
        with open(self.folder / "vdd.nodes.csv", newline="") as file:
            self.assertGreater(min(float(row["min"]) for row in csv.DictReader(file)), 1.1 - 0.05)

    def test_the_capacitor_is_where_the_report_has_the_best_gain(self):
        (best,) = re.findall(r"^Decap gain: .*\n.*\n  (\S+)", (self.folder / "report.txt").read_text(), re.M)
        self.assertRegex((self.folder / "vdd.cir").read_text(), rf"(?m)^Cdecap {best} 0 ")

    def test_the_pages_are_written(self):
        for page, verdict in (("map.html", "FAILED"), ("cured.html", "PASSED")):
            self.assertIn(f"{verdict}: ", (self.folder / page).read_text())
        self.assertIn("</html>", (self.folder / "ab.html").read_text())
