"""Frozen. Each option of release 0.1.0 is taken, and does what it did."""
import math

from scripting import DIODE, LADDER, RC, TRAN, Script, measured


class Options(Script):
    def test_the_method_is_set_in_the_deck_in_control_or_in_spiceinit(self):
        run = self.ngspice(RC + TRAN)
        self.assertAlmostEqual(measured(run, "late"), 1 - math.exp(-1), delta=1e-5)
        control = ".control\n{}\ntran 10n 2u uic\nquit\n.endc\n"
        program = run.args[0]
        self.assertNotIn("mexp: ", self.start(program, "-b", body=RC + control.format("")).stdout)
        self.assertIn("mexp: ", self.start(program, "-b", body=RC + control.format("option method=mexp")).stdout)
        (self.folder / ".spiceinit").write_text("option method=mexp\n")
        self.assertIn("mexp: ", self.start(program, "-b", body=RC + TRAN).stdout)

    def solves(self, options):
        return int(self.field(self.summary(LADDER + TRAN, options), r"(\d+) solves"))

    def test_mexp_tol_spans_its_range_and_sets_the_effort(self):
        self.assertLess(self.solves("mexp_tol=0.1"), self.solves("mexp_tol=1e-10"))
        self.assertEqual(self.solves("mexp_tol=1e-5"), self.solves(""))

    def test_vntol_is_a_floor(self):
        self.assertLess(self.solves("mexp_tol=1e-9 vntol=100"), self.solves("mexp_tol=1e-9"))

    def test_reltol_and_abstol_set_the_points(self):
        def points(options):
            body = RC + ".tran 1u 50u uic\n.print tran i(v1)\n"
            return int(self.field(self.summary(body, options), r"(\d+) points"))

        self.assertLess(points(""), points("reltol=1e-5"))
        self.assertLess(points("abstol=1"), points(""))
        self.assertIn(points("interp"), (50, 51))

    def test_mexp_strict(self):
        for option, fails in (("mexp_strict", True), ("mexp_strict=1", True), ("mexp_strict=0", False), ("", False)):
            self.assertEqual(self.ngspice(RC + DIODE + TRAN, option).returncode != 0, fails, option)

    def test_mexp_strategy(self):
        for name in ("march", "superpose", "adjoint"):
            self.assertEqual(self.field(self.summary(LADDER + TRAN, f"mexp_strategy={name}"), r"strategy (\w+)"), name)
        self.assertEqual(self.solves("mexp_strategy=auto"), self.solves(""))

    def test_mexp_gamma(self):
        self.assertEqual(float(self.field(self.summary(LADDER + TRAN, "mexp_gamma=70n"), r"gamma (\S+)")), 7e-8)

    def test_mexp_memory(self):
        self.summary(LADDER + TRAN, "mexp_memory=8g")
        self.assertRegex(self.ngspice(LADDER + TRAN, "mexp_memory=100").stderr, "Error: mexp: .*mexp_memory")

    def test_num_threads(self):
        expected = measured(self.ngspice(LADDER + TRAN), "late")
        (self.folder / ".spiceinit").write_text("set num_threads=1\n")
        self.assertAlmostEqual(measured(self.ngspice(LADDER + TRAN), "late"), expected, delta=2e-5)
