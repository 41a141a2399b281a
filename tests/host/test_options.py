"""Every way to choose the method and to set mexp's options."""
from harness import DIODE, MEXP, RC, DeckTest, charging, control
from mixed import PULSE, ladder

TRAN = ".tran 100n 5u\n"


class Method(DeckTest):
    def runs(self, body, **options):
        result = self.run_deck(RC + body, **options)
        self.assertEqual(result.status, 0, result.said)
        return len(result.solves)

    def test_without_the_option_mexp_says_nothing(self):
        result = self.run_deck(RC + TRAN + ".options mexp_tol=junk mexp_strict")
        self.assertEqual(result.status, 0)
        self.assertNotIn("mexp", result.out + result.err)

    def test_the_options_line_selects_it_in_any_case(self):
        plot = self.run_deck(RC + TRAN + ".OPTION METHOD = MEXP").plot()
        self.assert_near(plot["v(out)"], charging(plot["time"]))
        self.assertEqual(self.runs(TRAN + ".OPTION METHOD = MEXP"), 1)

    def test_the_last_options_line_wins(self):
        self.assertEqual(self.runs(TRAN + ".options method=gear\n" + MEXP), 1)
        self.assertEqual(self.runs(TRAN + MEXP + ".options method=trapezoidal"), 0)

    def test_it_may_share_a_line_with_a_parameter(self):
        self.assertEqual(self.runs(TRAN + ".param r=1e-4\n.options method=mexp reltol={r}"), 1)

    def test_spiceinit_selects_it_unless_the_deck_says_otherwise(self):
        files = {".spiceinit": "option method=mexp\n"}
        self.assertEqual(self.runs(TRAN, files=files), 1)
        self.assertEqual(self.runs(TRAN + ".options method=gear", files=files), 0)

    def test_control_switches_between_runs(self):
        runs = [f"option method={method}\ntran 100n 5u\nwrite {i}.raw" for i, method in enumerate(["mexp", "gear"] * 2)]
        result = self.run_deck(RC + control(*runs))
        self.assertEqual(len(result.solves), 2, result.said)
        gear = self.run_deck(RC + control(runs[1])).plot("1.raw")
        self.assert_same_plot(result.plot("3.raw"), gear)
        self.assert_near(result.plot("2.raw")["v(out)"], charging(result.plot("2.raw")["time"]))

    def test_a_misspelt_method_changes_nothing(self):
        self.assertEqual(self.runs(MEXP + control("option method=mxep", "tran 100n 5u")), 1)

    def test_each_circuit_has_its_own_method(self):
        commands = control("source other.cir", "run", "setcirc 2", "run", "remcirc", "source other.cir", "run")
        self.assertEqual(self.runs(MEXP + TRAN + commands, files={"other.cir": f"other\n{RC}{TRAN}.end\n"}), 1)

    def test_the_option_command_shows_it(self):
        result = self.solve(RC + control("tran 100n 5u", "option"))
        self.assertIn("Integration Method = MEXP", result.out)


class Options(DeckTest):
    def strategy(self, body, **options):
        result = self.solve(RC + body, **options)
        return [name for name in ("march", "superpose", "adjoint") if name in result.out]

    def test_the_last_options_line_wins(self):
        for first, last in (("march", "superpose"), ("superpose", "march")):
            body = f"{TRAN}.options mexp_strategy={first}\n.options mexp_strategy={last}"
            self.assertEqual(self.strategy(body), [last])

    def test_the_option_command_overrides_the_deck(self):
        for deck, later in (("march", "superpose"), ("superpose", "march")):
            body = f".options mexp_strategy={deck}\n" + control(f"option mexp_strategy={later}", "tran 100n 5u")
            self.assertEqual(self.strategy(body), [later])

    def test_the_deck_overrides_spiceinit(self):
        files = {".spiceinit": "option mexp_strategy=march\n"}
        self.assertEqual(self.strategy(TRAN, files=files), ["march"])
        self.assertEqual(self.strategy(TRAN + ".options mexp_strategy=superpose", files=files), ["superpose"])

    def test_numbers_may_have_suffixes_and_come_from_parameters(self):
        self.solve(RC + TRAN + ".options mexp_tol=1u mexp_gamma=10ns mexp_memory=2g num_threads=1")
        self.assertEqual(self.strategy(TRAN + ".param t=1u\n.options mexp_tol={t} mexp_strategy=march"), ["march"])
        result = self.run_deck(MEXP + RC + TRAN + ".param t=-3\n.options mexp_tol={t}")
        self.assertRegex(result.errors[0], "mexp_tol.*-3")

    def test_strict_is_a_flag_or_a_number(self):
        for option, status in (("mexp_strict", 1), ("mexp_strict=1", 1), ("mexp_strict=0", 0),
                               ("mexp_strict reltol={r}", 1), ("mexp_strict={r*0}", 0)):
            with self.subTest(option):
                result = self.run_deck(f"{MEXP}{RC}{DIODE}{TRAN}.param r=1m\n.options {option}")
                self.assertEqual((result.status, len(result.errors)), (status, status), result.said)


class Solvers(DeckTest):
    def test_the_summary_names_the_solver_and_klu_can_be_asked_for(self):
        for more in ("", "d1 n120 0 plain\n.model plain d\n"):
            body = PULSE + ladder() + more + ".tran 0.1n 5n\n"
            usual, klu = self.solve(body), self.solve(".options mexp_solver=klu\n" + body)
            self.assertRegex(usual.out, r"(?m)^mexp: .*, solver symmetric, \S+ s$")
            self.assertRegex(klu.out, r"(?m)^mexp: .*, solver klu, \S+ s$")
            self.assert_near(klu.plot()["v(n60)"][-1], usual.plot()["v(n60)"][-1], 1e-4)

    def test_another_name_is_an_error(self):
        result = self.run_deck(".options method=mexp mexp_solver=lu\n" + PULSE + ladder() + ".tran 0.1n 5n\n")
        self.assertEqual(result.errors, ["mexp_solver=lu: the value must be auto or klu"])
