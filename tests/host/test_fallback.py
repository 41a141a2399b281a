"""What mexp cannot take runs on trap, with the same results, after one warning that names the cause."""
from harness import DIODE, MEXP, RC, DeckTest

TRAN = ".tran 100n 5u\n.options seed=1\n"
CAUSES = {
    "d1": DIODE,
    "b1": "b1 out 0 i=1m*v(out)^2",
    "s1": "s1 out 0 out 0 sw1\n.model sw1 sw vt=2",
    "t1": "t1 out 0 far 0 z0=50 td=1u\nr2 far 0 50",
    "m1": "m1 in out 0 0 n1\n.model n1 nmos",
    "a1": "a1 out x amp\n.model amp limit(gain=2 out_lower_limit=0 out_upper_limit=1)\nr2 x 0 1k",
    "abridge": "abridge [out] [bit] adc\n.model adc adc_bridge(in_low=0.3 in_high=0.6)",
    "d.x1.d9": ".subckt clamp a\nd9 a 0 plain\n.ends\nx1 out clamp\n.model plain d",
    "i2 is a random": "i2 0 out dc 0 trrandom(1 1u 0 1m)",
    "v2 is a random": "v2 x 0 dc 0 trnoise(0 0 0 0 1m 1u 1u)\nr2 x out 1k",
    "v2 is an RF port": "v2 x 0 dc 0 portnum 1 z0 50 pwr 1m freq 1meg\nr2 x out 1k\nv3 y 0 1",
    "i2 has PWL times that fall": "i2 0 out pwl(0 0 2u 1m 7u 0 6u 1m)",
    "i2 has a PWL time without": "i2 0 out pwl(0 0 2u 1m 3u)",
}


class Fallback(DeckTest):
    def check(self, body, cause, **options):
        result = self.run_deck(MEXP + body, **options)
        self.assertEqual((result.status, result.solves, len(result.warnings)), (0, [], 1), result.said)
        self.assertRegex(result.warnings[0], f"^{cause}.*; using trap$")
        self.assert_same_plot(result.plot(), self.run_deck(body, **options).plot())
        return result

    def test_each_cause_is_named_and_the_results_are_those_of_trap(self):
        for cause, lines in CAUSES.items():
            with self.subTest(cause):
                self.check(RC + TRAN + lines, cause)

    def test_the_first_such_device_in_the_deck_is_the_one_named(self):
        for names in (["d1", "b1", "t1"], ["t1", "d1", "b1"], ["i2 is a random", "b1"], ["b1", "s1"]):
            self.check(RC + TRAN + "\n".join(CAUSES[name] for name in names), names[0])

    def test_a_run_that_the_plugin_declines_is_that_of_trap(self):
        body = RC + TRAN + "l1 out a 1m\nl2 b 0 1m\nk1 l1 l2 0.5\nr2 a 0 1k\nr3 b 0 1k\nf1 0 b v1 2\n"
        body += ".options rshunt=1meg"
        result = self.check(body, "the test says so", program=self.with_flawed_plugin("declines"))
        self.assertEqual(result.out.count("Initial Transient Solution"), 1)

    def test_gshunt_is_left_to_trap_where_ngspice_applies_it(self):
        self.check(RC + TRAN + "c2 out mid 1n\nc3 mid 0 1n\n.options gshunt=1e-4", "node mid")

    def test_strict_makes_it_an_error(self):
        body = MEXP + RC + TRAN + ".options mexp_strict\n"
        for result in (self.run_deck(body + DIODE), self.run_deck(body, self.with_flawed_plugin("declines"))):
            self.assertEqual((result.status, result.warnings), (1, []))
            self.assertRegex(result.errors[0], "^(d1|the test says so).*mexp_strict")

    def test_a_model_without_instances_is_no_cause(self):
        self.solve(RC + TRAN + ".model unused d\n.model spare npn")

    def test_a_urc_line_is_solved(self):
        body = RC + "u1 out far 0 wire l=1 n=5\n.model wire urc rperl=1k cperl=1n\n.tran 100n 5u 0 2n\n"
        self.assert_near(self.solve(body).plot()["v(far)"][-1], self.run_deck(body).plot()["v(far)"][-1], 1e-4)

    def test_ramptime_does_not_touch_independent_sources(self):
        body = RC + ".options ramptime=2u\n.tran 100n 2u 0 2n\n"
        self.assert_near(self.solve(body).plot()["v(out)"][-1], self.run_deck(body).plot()["v(out)"][-1], 1e-4)
