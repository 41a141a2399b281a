"""A good run passes the two rules by which PySpice judges the library's output."""
import json
import re
import subprocess
import sys
from pathlib import Path

from harness import BUILD, FOLDER, DIODE, RC, DeckTest
from mixed import PULSE, ladder

LIBRARY = BUILD / "lib" / FOLDER
TRAN = ".options method = mexp\n.tran 0.1n 30n\n"
DECKS = {
    "whole": (RC, "stdout mexp: "),
    "floating": (RC + "c2 out mid 1n\nc3 mid 0 1n\n", "stdout mexp: "),
    "mixed": (PULSE + ladder() + DIODE.replace("out", "n120"), " blocks"),
    "falling back": (RC + DIODE, "using trap"),
}


class Rules(DeckTest):
    def run_client(self, library, body, title="a test"):
        folder = self.folder()
        (folder / "deck.cir").write_text(f".title {title}\n{body}{TRAN}.end\n")
        command = [sys.executable, Path(__file__).with_name("pyspice_client.py"), library, "deck.cir"]
        return json.loads(subprocess.check_output(command, cwd=folder, env=self.environment(folder), timeout=600))

    def test_good_runs_raise_nothing(self):
        for kind, (body, words) in DECKS.items():
            with self.subTest(kind):
                said = self.run_client(LIBRARY / "pyspice/libngspice.so", body)
                self.assertEqual(said["raises"], [])
                self.assertIn(words, "\n".join(said["lines"]))
                self.assertRegex(said["lines"][-1], r"length\(time\) = \d")

    def test_the_users_own_word_error_raises_nothing(self):
        more = "rerror out verror_1 1k\nverror verror_1 0 0\n.meas tran max_error max v(error)\n"
        more += ".options mexp_envelope=error.csv\n"
        for kind, (body, _) in DECKS.items():
            with self.subTest(kind):
                body = re.sub(r"\b(out|n120)\b", "error", body + more)
                said = self.run_client(LIBRARY / "pyspice/libngspice.so", body, "Error amplifier")
                self.assertEqual(said["raises"], [])
                self.assertRegex("\n".join(said["lines"]), r"(?ms)^stdout err-or +\S+$.*^stdout max_err-or +=")

    def test_ngspices_own_errors_keep_the_word(self):
        body = RC.replace("out", "error") + "q1 error in 0 absent\n"
        said = self.run_client(LIBRARY / "pyspice/libngspice.so", body)
        self.assertRegex("\n".join(said["raises"]), "Error on line")

    def test_a_failed_run_still_raises(self):
        said = self.run_client(LIBRARY / "pyspice/libngspice.so", RC + DIODE + ".options mexp_strict\n")
        self.assertRegex(said["raises"][0], "^stderr Error: mexp:")

    def test_other_clients_keep_their_summary_line(self):
        said = self.run_client(LIBRARY / "libngspice.so", RC)
        self.assertRegex("\n".join(said["raises"]), "^stdout mexp: .*estimated error")
