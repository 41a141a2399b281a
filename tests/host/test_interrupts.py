"""Ctrl-C at any moment pauses a run, and `resume` finishes it with the same answer. How soon it is heard is for the
benchmarks."""
import signal
import subprocess
import sys
import time

import numpy as np
from harness import MEXP, NGSPICE, TOP, read_plots
from mixed import DIODE, PULSE, MixedTest, ladder


def grid(load):
    deck = subprocess.check_output([sys.executable, TOP / "tools/make_pdn.py", "tiny", load], text=True)
    return "".join(line for line in deck.splitlines(True)[1:] if not line.startswith((".tran", ".opt", ".end\n")))


class Interrupts(MixedTest):
    def run_with_interrupts(self, body):
        """Interrupts the run and each resumption, a little later each time. Returns the plot and their number."""
        folder = self.folder()
        (folder / "deck.cir").write_text(f"interrupted\n{MEXP}.options noinit norefvalue\n{body}\n.end\n")
        with subprocess.Popen([NGSPICE, "-p", "deck.cir"], cwd=folder, env=self.environment(folder), text=True,
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
            def read_until(words):
                said = ""
                for line in process.stdout:
                    said += line
                    if line.startswith(words):
                        return said
                self.fail(said)

            count, said = 0, ""
            while count == 0 or "simulation interrupted" in said:
                print("resume" if count else "run", file=process.stdin, flush=True)
                read_until("Doing analysis")
                time.sleep(0.002 * 1.4**count)
                process.send_signal(signal.SIGINT)
                time.sleep(0.02)
                print("echo; echo ready", file=process.stdin, flush=True)
                said = read_until("ready")
                self.assertNotRegex(said, "(Error|Warning): mexp")
                count += 1
            out, _ = process.communicate("write out.raw\necho $plots\nquit\n", timeout=600)
        self.assertIn("const tran1\n", out)
        return read_plots((folder / "out.raw").read_bytes())[-1], count

    def check(self, body, share):
        plot, count = self.run_with_interrupts(body)
        self.assertGreater(count, 1)
        self.assertTrue((np.diff(plot["time"]) > 0).all())
        self.assert_within(plot, self.solve(body).plot(), share)

    def test_a_whole_deck(self):
        self.check(grid("random") + ".tran 10p 10n", 3e-3)

    def test_ngspices_own_operating_point(self):
        self.check(grid("clock") + "cf1 lone 0 1p\ncf2 lone other 1p\nrf other 0 1\n.tran 10p 10n", 3e-3)

    def test_a_block_whose_model_grows(self):
        line = PULSE.replace("1n 1n 8n", "0.1n 0.1n 8n") + ladder(600, "0.5n", resistance=0.1)
        self.check(line + "d1 n600 0 plain\n" + DIODE + ".save v(n0) v(n600)\n.tran 20p 12n", 0.01)
