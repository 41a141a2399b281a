"""Frozen. The options and the summary's fields that commit 0cdbd7d added."""
import re

from decks import CLOCKED, CLOCKED_LATE, STEADY, STEADY_VALUES, TANKS
from scripting import DIODE, LADDER, RC, TRAN, Script, measured

KLU = "Using KLU as Direct Linear Solver"


class Options(Script):
    def test_mexp_solver(self):
        for body in (LADDER + TRAN, LADDER + DIODE + TRAN):
            for option, solver in (("", "symmetric"), ("mexp_solver=auto", "symmetric"), ("mexp_solver=klu", "klu")):
                self.assertEqual(self.field(self.summary(body, option), r"solver (\w+)"), solver)

    def test_mexp_slices(self):
        run = self.ngspice(CLOCKED, "mexp_strategy=march mexp_slices=8")
        self.assertAlmostEqual(measured(run, "late"), CLOCKED_LATE, delta=2e-5)
        line = re.search(r"(?m)^mexp: .*", run.stdout)[0]
        self.assertEqual(self.field(line, r"strategy (\w+)"), "march")
        self.assertGreaterEqual(int(self.field(line, r"(\d+) slices")), 8)
        for value in ("1", "auto"):
            self.assertNotIn("slices", self.summary(CLOCKED, f"mexp_strategy=march mexp_slices={value}"))

    def test_mexp_ranks_changes_nothing_outside_a_job(self):
        for value in ("auto", "3"):
            self.assertNotIn("ranks", self.summary(LADDER + TRAN, f"mexp_ranks={value}"))

    def test_a_bad_value_is_an_error(self):
        for option in ("mexp_solver=symmetric", "mexp_slices=many", "mexp_ranks=-1"):
            run = self.ngspice(RC + TRAN, option)
            self.assertGreater(run.returncode, 0)
            self.assertRegex(run.stderr, f"(?m)^Error: mexp: {option.partition('=')[0]}")

    def test_klu_serves_any_method(self):
        runs = [self.ngspice(RC + DIODE + TRAN, f"method=trap {option}") for option in ("", "klu")]
        self.assertEqual([KLU in run.stdout for run in runs], [False, True])
        self.assertAlmostEqual(*(measured(run, "late") for run in runs), delta=1e-6)

    def test_trap_on_a_large_matrix_has_a_line_unless_it_is_sparse(self):
        body = "v1 n0 0 pwl(0 0 1u 1)\n.model plain d\n.tran 0.1u 1u\n.print tran v(n1)\n" + "".join(
            f"r{k} n{k} n{k + 1} 5\nd{k} n{k + 1} 0 plain\n" for k in range(2000))
        line = self.summary(body)
        self.assertRegex(line, r"^mexp: trap, ")
        self.assertEqual([self.field(line, pattern) for pattern in
                          (r"(\d+) unknowns", r"(\d+) linear elements summed", r"solver (\w+)")],
                         ["2002", "2000", "klu"])
        self.assertGreater(int(self.field(line, r"(\d+) factorizations in \d+ iterations")), 0)
        self.assertNotRegex(self.ngspice(body, "sparse").stdout, f"{KLU}|mexp: trap")

    def test_the_lines_of_op_dc_and_ac(self):
        run = self.ngspice(TANKS + STEADY)
        for name, value in STEADY_VALUES.items():
            self.assertAlmostEqual(measured(run, name), value, delta=1e-5)
        lines = dict(re.findall(r"(?m)^(?=mexp: \.(\w+), )(.*)", run.stdout))
        self.assertEqual({name: self.field(line, r"(\d+) points") for name, line in lines.items()},
                         {"op": "1", "dc": "3", "ac": "1"})
        for line in lines.values():
            self.assertEqual(self.field(line, r"(\d+) unknowns"), "2099")
            self.assertGreater(int(self.field(line, r"(\d+) solves")), 0)
            for pattern in (r"(\d+) factorizations", r"(\S+) s"):
                self.assertGreaterEqual(float(self.field(line, pattern)), 0)
        self.assertEqual(self.field(lines["ac"], r"(\d+) solved directly"), "0")
        self.assertGreater(int(self.field(lines["ac"], r"dimension (\d+)")), 0)
        self.assertLessEqual(float(self.field(lines["ac"], r"estimated error (\S+)")), 1e-5)
