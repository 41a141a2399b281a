"""Switches whose controls depend on sources alone."""
import itertools
import re

import numpy as np
from harness import MEXP, TAU, control
from mixed import ladder
from spelled import TRAN, SpelledTest

# v(out) rises towards 1 while the switch is closed, and else stays.
HOLD = "v1 in 0 1\nc1 out 0 1n\n.ic v(out)=0\n"
SWITCH = "s1 in out c 0 sw\n"
TRIANGLE = "pwl(0 0 4u 1 8u 0)"


def model(parameters, kind="sw"):
    return f".model sw {kind}({parameters} ron=1k roff=1e15)\n"


def held(t, *spans):
    return 1 - np.exp(-sum(np.clip(t, begin * 1e-6, end * 1e-6) - begin * 1e-6 for begin, end in spans) / TAU)


class Instants(SpelledTest):
    def check(self, lines, *spans):
        plot = self.whole(HOLD + lines + TRAN).plot()
        self.assert_near(plot["v(out)"], held(plot["time"], *spans), 1e-8)
        for instant in (time for span in spans for time in span if 0 < time < 10):
            self.assertLess(np.abs(plot["time"] * 1e6 - instant).min(), 1e-9)

    def test_hysteresis_of_either_sign(self):
        for band, span in ((0, (2, 6)), (0.25, (3, 7)), (-0.25, (1, 5))):
            self.check(f"vc c 0 {TRIANGLE}\n{SWITCH}" + model(f"vt=0.5 vh={band}"), span)

    def test_a_control_that_rests_on_a_threshold(self):
        self.check(f"vc c 0 {TRIANGLE}\n{SWITCH}" + model("vt=0.5 vh=0.5"))
        self.check(f"vc c 0 pwl(0 -1 1u 0 2u 1 3u 0)\n{SWITCH}" + model("vt=0"), (1, 3))

    def test_a_control_that_only_tends_to_its_threshold_never_gets_there(self):
        lag = "rc d c 1k\ncc c 0 100p\n"
        long_lag = f"rc d n0 1\n{ladder(600)}re n600 c 1\n"
        for lines, spans in {
            f"vc d 0 pwl(0 1 1u 1 1.1u 0)\n{lag}" + model("vt=0"): [(0, 10)],
            f"vc d 0 pwl(0 0 1u 0 1.1u 0.5)\n{lag}" + model("vt=0.5"): [],
            f"vc d 0 pwl(0 1 1u 1 1u 0.75)\n{lag}" + model("vt=0.5 vh=-0.25"): [(0, 10)],
            f"vc d 0 pwl(0 1 1u 1 1.1u 0 8u 0 8u -1)\n{lag}" + model("vt=0"): [(0, 8)],
            f"vc d 0 pwl(0 1 1u 1 1.1u 0)\n{long_lag}" + model("vt=0"): [(0, 10)],
            f"vc d 0 pulse(1 0 1u 1p 1p 4u 4.5u)\n{lag}" + model("vt=0"): [(0, 10)],
            "vc c 0 exp(1 0 1u 0.1u 20u 1u)\nvk k 0 pulse(0 1 0 1n 1n 0.3u 0.7u)\nrk x 0 1\ns2 k x k 0 sw\n"
            + model("vt=0"): [(0, 10)],
            "bc c 0 v=exp(-time/10n)\n" + model("vt=0"): [(0, 10)],
        }.items():
            with self.subTest(lines):
                self.check(lines + SWITCH, *spans)

    def test_a_control_that_comes_to_rest_on_its_threshold_is_in_the_band(self):
        for source in ("vc c 0 pwl(0 1 3u 1 3u 0)", "bc c 0 v=time<3u ? 1+cos(pi*time/3u) : 0",
                       "bc c 0 v=max(cos(pi*time/6u)*(time<4u), 0)"):
            with self.subTest(source):
                self.check(f"{source}\n{SWITCH}" + model("vt=0"), (0, 3))

    def test_a_control_that_creeps_from_its_threshold_leaves_it_at_once(self):
        lags = "".join(f"rc{k} d{k} d{k + 1} 1k\ncc{k} d{k + 1} 0 1n\n" for k in range(5))
        self.check(f"vc d0 0 pwl(0 0 2u 0 2.001u 1)\n{lags}s1 in out d5 0 sw off\n" + model("vt=-0.5 vh=0.5"), (2, 10))

    def test_a_control_that_is_too_near_to_tell_is_left_to_trap(self):
        for lines in ("vc d 0 pwl(0 1 1u 1 1.1u 0)\nrc d e 40\nlc e c 2u\ncc c 0 100p\n",
                      "vc d 0 pwl(0 1 1u 1 1.1u -1e-10)\nrc d c 1k\ncc c 0 100p\n"):
            result = self.run_deck(MEXP + HOLD + lines + SWITCH + model("vt=0") + TRAN)
            self.assertEqual((result.status, result.solves), (0, []), result.said)
            self.assertRegex(result.warnings[0], "the control of s1 is too near to its threshold")

    def test_each_kind_of_control(self):
        narrow = np.arccos(0.9999) / (2 * np.pi * 0.2)
        for lines, spans in {
            "vc c 0 pwl(0 0 1u 0 1u 1 2.5u 1 2.5u 0)\n" + model("vt=0.5"): [(1, 2.5)],
            "vc c 0 sin(0 1 200k)\n" + model("vt=0.9999"): [(peak - narrow, peak + narrow) for peak in (1.25, 6.25)],
            "bc c 0 v=time>1.1u && time<4u\n" + model("vt=0.5"): [(1.1, 4)],
            "vc d 0 pwl(0 0 1u 0 1u 1)\nrc d c 1k\ncc c 0 2n\n" + model("vt=0.5"): [(1 + 2 * np.log(2), 10)],
            f"vc d 0 {TRIANGLE}\nra d c 1k\nrb c in 1k\n" + model("vt=0.75"): [(2, 6)],
            f"ic 0 d {TRIANGLE}\nrc d 0 1\nec c 0 value={{1-v(d)}}\n" + model("vt=0.5"): [(0, 2), (6, 10)],
        }.items():
            with self.subTest(lines):
                self.check(lines + SWITCH, *spans)

    def test_a_control_may_float_on_the_switched_node(self):
        self.check("vc d out pwl(0 0 1u 0 1u 1)\nrc d c 1k\ncc c out 2n\ns1 in out c out sw\n" + model("vt=0.5"),
                   (1 + 2 * np.log(2), 10))

    def test_a_current_controls_a_w(self):
        self.check(f"ic 0 c {TRIANGLE}\nvs c 0 0\nw1 in out vs sw\n" + model("it=0.5 ih=0.25", "csw"), (3, 7))

    def test_one_that_starts_in_its_band_starts_as_under_trap(self):
        for kind, given, band, level, start in itertools.product(("s", "w"), ("on", "off"), (0.2, 0, -0.2), (0, 0.5),
                                                                 ("", "uic")):
            with self.subTest(f"{kind} {given} {band} {level} {start}"):
                lines = (f"vc c 0 {level}\ns1 in out c 0 sw {given}\n" + model(f"vt={level} vh={band}") if kind == "s"
                         else
                         f"ic 0 c {level}\nvs c 0 0\nw1 in out vs sw {given}\n" + model(f"it={level} ih={band}", "csw"))
                body = f"v1 in 0 1\nrl out 0 1k\n{lines}.tran 1u 5u {start}\n"
                self.assert_near(self.whole(body).plot()["v(out)"][-1], self.run_deck(body).plot()["v(out)"][-1])

    def test_a_control_that_a_switch_moves_is_left_to_trap(self):
        timed = f"vc c 0 {TRIANGLE}\n{SWITCH}" + model("vt=0.5")
        self.assert_falls_back(HOLD + timed + "s2 in x out 0 sw\nrx x 0 1k\n" + TRAN,
                               "s2 is not a timed switch: .* what s1 switches")


class Chains(SpelledTest):
    def test_a_switched_capacitor_shares_its_charge_and_keeps_its_factors(self):
        body = ("v1 in 0 1\nvc c 0 pulse(-1 1 0 1n 1n 49n 100n)\ns1 in fly 0 c sw\ns2 fly out c 0 sw\ncf fly 0 10p\n"
                "co out 0 1n\n"
                ".model sw sw(vt=0 ron=1 roff=1e15)\n.ic v(out)=0\n.tran 100n 20u\n")
        result = self.whole(body)
        t = np.arange(1, 200) * 1e-7
        self.assert_near(np.interp(t, result.plot()["time"], result.plot()["v(out)"]),
                         1 - (100 / 101)**np.arange(1, 200), 1e-7)
        self.assertLess(int(re.search(r"(\d+) factorizations", result.out)[1]), 8)

    def test_an_inductor_keeps_its_flux_in_a_converter(self):
        body = ("v1 in 0 10\nvc c 0 pulse(-1 1 0 1p 1p 299.999n 1u)\ns1 in x c 0 sw\ns2 x 0 0 c sw\nl1 x out 10u\n"
                "rl out 0 4\n"
                ".model sw sw(vt=0 ron=1 roff=1e12)\n.save i(l1) @s1[i] @s2[p]\n.tran 100n 30u\n")
        plot = self.whole(body).plot()
        current, switched, power = (plot[name] for name in list(plot)[1:])
        peak = 2 * np.expm1(-0.15) / np.expm1(-0.5)
        self.assert_near(current[plot["time"] > 29e-6].max(), peak)
        self.assert_near(switched[plot["time"] > 29e-6].max(), peak)
        self.assert_near(power.max(), peak**2, 1e-4)

    def test_a_large_network_is_that_of_its_closed_switch(self):
        body = "v1 in 0 1\n" + ladder(600) + "rl n600 0 1k\n.save v(n0) v(n300) v(n600)\n"
        switched = self.whole(body + "vc c 0 pwl(0 0 20n 1)\ns1 in n0 c 0 sw\n.model sw sw(vt=0.5 ron=50 roff=1e15)\n"
                              "s2 n300 n301 c 0 late\n.model late sw(vt=0.9 ron=1e15 roff=2e15)\n.options interp\n"
                              ".tran 1n 110n\n").plot()
        plain = self.whole(body + "rin in n0 50\n.options interp\n.tran 1n 100n uic\n").plot()
        for name in ("v(n0)", "v(n300)", "v(n600)"):
            self.assert_near(switched[name][-90:], plain[name][-90:])

    def test_its_state_lasts_through_an_alteration_in_its_band(self):
        commands = control("stop when time=6u", "run", "alter v1=1.000001", "delete all", "resume", "write out.raw",
                           "print @s1[i]")
        result = self.whole(f"{HOLD}vc c 0 {TRIANGLE}\n{SWITCH}" + model("vt=0.5 vh=0.25") + TRAN + commands)
        self.assert_near(result.plot()["v(out)"], held(result.plot()["time"], (3, 7)))
        self.assert_near(result.printed("@s1[i]"), 0, 1e-15)

    def test_ringing_that_cannot_be_followed_is_not_passed_over_in_silence(self):
        mesh = "".join(f"r{k}_{step} n{k} m{k}_{step} 0.002\nl{k}_{step} m{k}_{step} n{k + step} {1 + k * 7 % 5}p\n"
                       for k in range(900) for step in (1, 30) if k + step < 900)
        mesh += "".join(f"c{k} n{k} 0 {1 + k * 3 % 7}f\n" for k in range(900))
        body = mesh + "cbulk n899 0 1n\nrl n899 0 10\nv1 in 0 1\nvc c 0 pwl(0 0 2n 1)\n"
        body += "s1 in n0 c 0 sw\n.model sw sw(vt=0.5 ron=10 roff=1e12)\n"
        result = self.run_deck(MEXP + body + ".save v(n899) v(n450)\n.tran 100p 20n\n")
        self.assertEqual((result.status, len(result.solves), len(result.warnings)), (0, 1, 1), result.said)
        self.assertRegex(result.warnings[0], r"ring the circuit too fast .* may be off by")
        t = result.plot()["time"]
        self.assert_near(result.plot()["v(n899)"], -0.5 * np.expm1(-np.maximum(t - 1e-9, 0) / 5e-9), 1e-3)
        strict = self.run_deck(MEXP + body + ".options mexp_strict\n.save v(n899) v(n450)\n.tran 100p 20n\n")
        self.assertEqual((strict.status, strict.warnings), (1, []), strict.said)
        self.assertRegex(strict.errors[0], r"after t = 1.0\d+e-09 s the switches ring the circuit faster than it can")
        self.assertGreater(strict.plot()["time"][-1], 1e-9)
