"""Frozen. The summary lines, the messages' prefixes and the exit status, as a script reads them."""
import math

from scripting import DIODE, LADDER, RC, TRAN, Script, measured


class Messages(Script):
    def check_fields(self, line, ranges):
        for pattern, (least, most) in ranges.items():
            self.assertTrue(least <= float(self.field(line, pattern)) <= most, f"{pattern} in {line}")
        self.assertRegex(line, r"^mexp: \d+ unknowns, .*, [-+.e\d]+ s$")

    def test_the_summary_of_a_linear_deck(self):
        line = self.summary(LADDER + TRAN)
        self.assertIn(self.field(line, r"strategy (\w+)"), ("march", "superpose", "adjoint"))
        self.check_fields(line, {
            r"(\d+) unknowns": (303, 303), r"(\d+) factorizations": (1, 9), r"(\d+) solves": (2, 999),
            r"dimension (\d+)": (2, 300), r"gamma (\S+)": (1e-10, 2e-6), r"(\d+) points": (200, 999),
            r"estimated error (\S+)": (0, 1e-5), r"(\S+) s": (0, math.inf)})

    def test_the_summary_of_a_mixed_deck(self):
        self.check_fields(self.summary(LADDER + DIODE + TRAN), {
            r"(\d+) unknowns": (303, 303), r"(\d+) blocks": (1, 1), r"ports (\d+)": (1, 1), r"orders (\d+)": (2, 300),
            r"(\d+) factorizations": (1, 9), r"(\d+) solves": (2, 999), r"(\d+) steps": (200, 9999),
            r"estimated error (\S+)": (0, 1e-2), r"(\S+) s": (0, math.inf)})

    def test_the_summary_of_two_blocks(self):
        second = "".join(f"rb{k} b{k} b{k + 1} 5\ncb{k} b{k + 1} 0 3p\n" for k in range(300))
        line = self.summary(LADDER + DIODE + second + "d2 out b0 plain\nrb b300 0 1k\n" + TRAN)
        self.assertEqual((self.field(line, r"(\d+) blocks"), self.field(line, r"ports (\S+)")), ("2", "1+1"))
        self.assertRegex(self.field(line, r"orders (\S+)"), r"^\d+\+\d+$")

    def test_falling_back_is_a_warning(self):
        run = self.ngspice(RC + DIODE + TRAN)
        self.assertEqual(run.returncode, 0)
        self.assertRegex(run.stderr, r"(?m)^Warning: mexp: d1 .*; using trap$")
        self.assertNotRegex(run.stdout, r"(?m)^mexp: ")
        self.assertGreater(measured(run, "late"), 0.5)

    def test_a_run_that_cannot_go_on_is_an_error(self):
        for body, options in ((RC + "v2 in 0 2\n", ""), (RC, "mexp_tol=5"), (RC, "mexp_unheard_of=1"),
                              (RC + DIODE, "mexp_strict")):
            run = self.ngspice(body + TRAN, options)
            self.assertGreater(run.returncode, 0)
            self.assertRegex(run.stderr, r"(?m)^Error: mexp: \S")
