"""A run that cannot be made says why, fails the batch, and leaves an interactive ngspice alive."""
from harness import MEXP, NGSPICE, RC, DeckTest, charging, control

TRAN = ".tran 100n 5u\n"
LOOP = "vleft a 0 1\nvright a 0 2\nr9 a 0 1k\n"


class Failure(DeckTest):
    def fails(self, body, pattern, **options):
        result = self.run_deck(MEXP + body, **options)
        self.assertEqual((result.status, result.solves, len(result.errors)), (1, [], 1), result.said)
        self.assertRegex(result.errors[0], pattern)
        return result

    def test_a_singular_circuit_names_an_element_or_a_node(self):
        self.fails(LOOP + TRAN, "vleft|vright")
        self.fails(RC + "i1 0 nowhere 1m\n" + TRAN, "nowhere")

    def test_a_pivot_that_only_rounding_loses_is_left_to_trap(self):
        shorted = "i1 0 a pwl(0 0 1n 1m)\nr1 a 0 10\nl1 a b 30u\nrshort b c 1e-12\nl2 c d 30u\nc1 d 0 100p\n"
        result = self.run_deck(MEXP + shorted + ".tran 0.2n 10n uic\n")
        self.assertRegex(result.err, r"Warning: mexp: the circuit is too nearly singular: .* node [bc] .*using trap")
        self.assertEqual(result.errors, [])

    def test_a_bad_option_is_named(self):
        for option in ("mexp_tol=junk", "mexp_tol=-1", "mexp_tol", "mexp_strategy=fast", "mexp_gamma=-1n",
                       "mexp_tolerance=1e-3", "mexp_strict=maybe"):
            with self.subTest(option):
                self.fails(f"{RC}{TRAN}.options {option}", option.split("=")[0])

    def test_a_value_that_is_not_finite_is_named(self):
        self.fails(RC + TRAN + "cbad out 0 1e400", "cbad")

    def test_too_many_breakpoints_or_points_are_refused_at_once(self):
        self.fails(RC + "i1 0 out pulse(0 1 0 0.1f 0.1f 0.3f 1f)\n.tran 1m 1", "breakpoints")
        self.fails(RC + ".tran 1f 1", "points")

    def test_vectors_too_large_for_memory_are_refused(self):
        nodes = "".join(f"rn{i} out n{i} 1\n" for i in range(20000))
        self.fails(RC + nodes + control("tran 1n 0.05"), "more than this machine's memory")

    def test_a_failure_within_control_fails_the_batch(self):
        self.fails(LOOP + control("tran 100n 5u"), "vleft|vright")

    def test_an_interactive_ngspice_lives_on(self):
        commands = control("option mexp_tol=-1", "tran 100n 5u", "echo status $sim_status", "unset mexp_tol",
                           "tran 100n 5u", "write out.raw")
        result = self.run_deck(MEXP + RC + commands, flags=["-p"])
        self.assertEqual((result.status, len(result.errors), len(result.solves)), (0, 1, 1), result.said)
        self.assertIn("status 1", result.out)
        self.assert_near(result.plot()["v(out)"], charging(result.plot()["time"]))

    def test_points_written_before_a_failure_are_kept(self):
        program = self.with_flawed_plugin("fails_midway")
        for ending in (TRAN, control("tran 100n 5u", "write out.raw")):
            result = self.fails(RC + ending, "^the test says so$", program=program)
            self.assert_near(result.plot()["time"], [0, 100e-9, 200e-9], 1e-20)

    def test_a_snapshot_is_refused(self):
        result = self.run_deck(MEXP + RC + control("stop after 5", "tran 100n 5u", "snsave snap"))
        self.assertRegex(result.errors[0], "snsave")
        self.assertFalse((result.folder / "snap").exists())

    def test_a_plugin_that_does_not_fit_is_named(self):
        for flaw, pattern in (("other_version", "mexp.so has interface version 2.*needs version 1"),
                              ("too_small", "mexp.so is older"), ("no_entry", "mexp.so is not an mexp plugin")):
            self.fails(RC + TRAN, pattern, program=self.with_flawed_plugin(flaw))

    def test_a_missing_plugin_is_named_and_trap_does_without(self):
        root = self.copy_of_build()
        (root / "lib/ngspice-mexp/mexp.so").unlink()
        self.fails(RC + TRAN, "cannot load the plugin.*mexp.so", program=root / "bin" / NGSPICE.name)
        self.assertEqual(self.run_deck(RC + TRAN, root / "bin" / NGSPICE.name).status, 0)
