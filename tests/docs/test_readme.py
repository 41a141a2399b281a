"""Runs the README's commands in order, in a folder that stands for a new clone once it has been built."""
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
COMMANDS = "".join(re.findall(r"(?ms)^```sh\n(.*?)^```$", (TOP / "README.md").read_text()))


class Readme(unittest.TestCase):
    def run_in_new_clone(self, commands):
        """tools/run and tools/test are the real ones, but what they would call to build and to test does nothing."""
        self.clone = clone = Path(self.enterContext(tempfile.TemporaryDirectory()))
        for folder in ("tools", "netlists", "docs/examples"):
            shutil.copytree(TOP / folder, clone / folder)
        (clone / "build").symlink_to(Path(os.environ["MEXP_BUILD"]).resolve())
        (clone / "idle").mkdir()
        for program in (clone / "tools/build", clone / "idle/ctest"):
            program.write_text("#!/bin/sh\n")
            program.chmod(0o755)
        return subprocess.run(["bash", "-eu", "-o", "pipefail", "-c", commands], cwd=clone, stdin=subprocess.DEVNULL,
                              env={"PATH": f"{clone}/idle:/usr/bin:/bin", "HOME": str(clone)},
                              capture_output=True, text=True, timeout=600)

    def test_every_command_works_in_order(self):
        run = self.run_in_new_clone(COMMANDS)
        self.assertEqual(run.returncode, 0, run.stdout + run.stderr)
        self.assertNotRegex(run.stdout + run.stderr, r"(?m)^(Warning|Error)")
        for line in (r"^mexp: \d+ unknowns", r"^droop *=", "^test: passed"):
            self.assertRegex(run.stdout, f"(?m){line}")
        for page in re.findall(r"--html (\S+)", COMMANDS):
            self.assertIn("</html>", (self.clone / page).read_text())

    def test_a_command_that_comes_before_its_input_fails(self):
        (drawing,) = (line for line in COMMANDS.splitlines() if "mexp-map" in line)
        self.assertEqual(self.run_in_new_clone(f"{drawing}\ntrue").returncode, 2)
