"""`plot` opens a window where there is a display, and a run needs none."""
import subprocess

from harness import MEXP, NGSPICE, RC, DeckTest, control


class Plot(DeckTest):
    def plot(self, *starter):
        folder = self.folder()
        (folder / "deck.cir").write_text(f"plotted\n{MEXP}{RC}{control('tran 100n 5u', 'plot v(out)', 'echo after')}")
        environment = {name: value for name, value in self.environment(folder).items() if name != "DISPLAY"}
        run = subprocess.run([*starter, NGSPICE, "-p", "deck.cir"], cwd=folder, env=environment, text=True, timeout=120,
                             stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        self.assertRegex(run.stdout, r"(?ms)^mexp: .*^after$")
        return run.stdout

    def test_with_a_display(self):
        self.assertNotRegex(self.plot("xvfb-run", "--auto-servernum"), "viewport|no graphics")

    def test_without_one(self):
        self.assertIn("viewport", self.plot())
