"""Under a limit on its address space, a run ends with its result or with a cause."""
import resource
import subprocess

from harness import MEXP, NGSPICE, DeckTest, Result
from mixed import DIODE, PULSE, TRAN, ladder

LINEAR = PULSE + ladder(400, "0.2n") + ".save v(n400)\n" + TRAN


class AddressSpace(DeckTest):
    def run_within(self, kilobytes, body):
        folder = self.folder()
        (folder / "deck.cir").write_text(f"limited\n{MEXP}{body}.end\n")
        process = subprocess.run([NGSPICE, "-b", "-r", "out.raw", "deck.cir"], cwd=folder, env=self.environment(folder),
                                 capture_output=True, text=True, timeout=120, stdin=subprocess.DEVNULL,
                                 preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (kilobytes * 1024,) * 2))
        return Result(process, folder)

    def test_whole_and_mixed_decks_end(self):
        for body in (LINEAR, LINEAR + "d1 n400 0 plain\n" + DIODE):
            expected = self.solve(body).plot()["v(n400)"][-1]
            for kilobytes in (45_000, 60_000, 80_000, 110_000, 150_000, 200_000, 260_000, 400_000):
                with self.subTest(kilobytes=kilobytes, is_mixed=body != LINEAR):
                    result = self.run_within(kilobytes, body)
                    if kilobytes < 150_000 and result.errors:
                        self.assertRegex(result.errors[0], "memory|cannot load")
                    else:
                        self.assertEqual(result.status, 0, result.said)
                        self.assert_near(result.plot()["v(n400)"][-1], expected, 0.01)
