"""A good run passes the two rules by which PySpice judges the library's output."""
import json
import subprocess
import sys
from pathlib import Path

from harness import BUILD, DIODE, RC, DeckTest
from mixed import PULSE, ladder

LIBRARY = BUILD / "lib/ngspice-mexp"
TRAN = ".options method = mexp\n.tran 0.1n 30n\n"
DECKS = {
    "whole": (RC, "stdout mexp: "),
    "floating": (RC + "c2 out mid 1n\nc3 mid 0 1n\n", "stdout mexp: "),
    "mixed": (PULSE + ladder() + DIODE.replace("out", "n120"), " blocks"),
    "falling back": (RC + DIODE, "using trap"),
}


class Rules(DeckTest):
    def run_client(self, library, body):
        folder = self.folder()
        (folder / "deck.cir").write_text(f".title a test\n{body}{TRAN}.end\n")
        command = [sys.executable, Path(__file__).with_name("pyspice_client.py"), library, "deck.cir"]
        return json.loads(subprocess.check_output(command, cwd=folder, env=self.environment(folder), timeout=600))

    def test_good_runs_raise_nothing(self):
        for kind, (body, words) in DECKS.items():
            with self.subTest(kind):
                said = self.run_client(LIBRARY / "pyspice/libngspice.so", body)
                self.assertEqual(said["raises"], [])
                self.assertIn(words, "\n".join(said["lines"]))
                self.assertRegex(said["lines"][-1], r"length\(time\) = \d")

    def test_a_failed_run_still_raises(self):
        said = self.run_client(LIBRARY / "pyspice/libngspice.so", RC + DIODE + ".options mexp_strict\n")
        self.assertRegex(said["raises"][0], "^stderr Error: mexp:")

    def test_other_clients_keep_their_summary_line(self):
        said = self.run_client(LIBRARY / "libngspice.so", RC)
        self.assertRegex("\n".join(said["raises"]), "^stdout mexp: .*estimated error")
