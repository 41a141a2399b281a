"""The written points serve measurements as well as trap's do: of products, of nonlinear observers, of tails, and
between near breakpoints. The decks are seeded and have closed forms, and run under every writer of points."""
import os
import random

import numpy as np
from harness import DIODE, MEXP, DeckTest, control

SEEDS = range(int(os.environ.get("MEXP_SEEDS", 1)) * 3)
# Over 400 states that no saved vector feels. The models are then not exact, and points keep away from breakpoints.
LADDER = "vl l0 0 pwl(0 0 1 1)\n" + "".join(f"rl{k} l{k} l{k + 1} 1\ncl{k} l{k + 1} 0 1p\n" for k in range(420))
SINE = "v1 in 0 sin(0 1 1k)\nr1 in a 1\nc1 a 0 1n\n"
SWITCH = "vg g 0 pwl(0 0 {at} 0 {then} 1)\nsg g h g 0 gate\nrh h 0 1k\n.model gate sw(vt=0.5 ron=1 roff=1e6)\n"
WAYS = {"models": "", "march": ".options mexp_strategy=march\n", "slices": ".options mexp_strategy=slices\n",
        "switch": SWITCH, "large": LADDER}


def trapezoids(times, values):
    return np.sum(np.diff(times) * (values[1:] + values[:-1])) / 2


class Points(DeckTest):
    def each_way(self, check, ways=WAYS):
        """check(dice, extra) makes its own deck. extra(stop) gives the lines that choose the way."""
        for seed in SEEDS:
            for way in ways:
                with self.subTest(seed=seed, way=way):
                    check(random.Random(seed), lambda stop: WAYS[way].format(at=stop / 20, then=stop / 10))

    def assert_measured(self, result, share, **truths):
        for name, truth in truths.items():
            self.assertLessEqual(abs(result.printed(name)[0] / truth - 1), share, f"{name} is {truth}\n{result.said}")

    def test_a_switching_loss_in_each_spelling(self):
        def check(dice, extra):
            volts, amps = dice.uniform(5, 400), dice.uniform(0.1, 20)
            begin, edge = dice.uniform(1e-6, 2e-6), dice.uniform(5e-9, 2e-7)
            circuit = (f"v1 d 0 pwl(0 {volts} {begin} {volts} {begin + edge} 0)\nvs s 0 0\n"
                       f"i1 d s pwl(0 0 {begin} 0 {begin + edge} {amps})\n{extra(5e-6)}")
            tran = f"tran {dice.choice((10, 50, 500))}n 5u"
            for lines, commands, vector in (("b1 p 0 v=v(d)*i(vs)\n.save v(p)\n", [], "v(p)"),
                                            (".save v(d) i(vs)\n", ["let p = v(d)*i(vs)"], "p"),
                                            (".save @v1[p]\n", ["let p = abs(@v1[p])"], "p"),
                                            (".probe p(v1)\n", ["let p = abs(v1:power)"], "p")):
                result = self.solve(circuit + lines + control(
                    tran, *commands, f"meas tran loss integ {vector}", f"meas tran peak max {vector}",
                    f"write out.raw {vector}"))
                loss, peak = volts * amps * edge / 6, volts * amps / 4
                self.assert_measured(result, 5e-3, loss=loss, peak=peak)
                times, power = result.plot().values()
                self.assert_near([trapezoids(times, power) / loss, power.max() / peak], 1, 0.01)
        self.each_way(check)

    def test_a_product_of_ramps_that_overlap_in_part(self):
        def check(dice, extra):
            edge, share = dice.uniform(2e-8, 2e-7), dice.uniform(0.15, 0.6)
            late = 1e-6 + (1 - share) * edge
            result = self.solve(f"va a 0 pwl(0 1 1u 1 {1e-6 + edge} 0)\nvb b 0 pwl(0 0 {late} 0 {late + edge} 1)\n" +
                                extra(5e-6) + control("tran 100n 5u", "let p = v(a)*v(b)", "meas tran loss integ p",
                                                      "meas tran peak max p"))
            self.assert_measured(result, 0.01, loss=share**3 * edge / 6, peak=share**2 / 4)
        self.each_way(check, ("models", "march", "slices", "switch"))

    def test_a_product_of_ramps_that_are_slivers_of_their_swings(self):
        def check(dice, extra):
            volts, amps, edge = 10**dice.uniform(-1, 0.5), 10**dice.uniform(-1, 0.5), dice.uniform(1e-8, 9e-8)
            circuit = (f"v1 d 0 pwl(0 300 0.5u 300 0.6u {volts} 1u {volts} {1e-6 + edge} 0 4u 0 4.1u 300)\n"
                       f"v2 e 0 pwl(0 0 1u 0 {1e-6 + edge} {amps} 3u {amps} 3.1u 200)\n{extra(5e-6)}")
            for lines, commands, vector in (("b1 p 0 v=v(d)*v(e)\n.save v(p)\n", [], "v(p)"),
                                            ("", ["let p = v(d)*v(e)"], "p")):
                result = self.solve(circuit + lines + control(
                    "tran 50n 5u", *commands, f"meas tran loss integ {vector} from=0 to=2u",
                    f"meas tran peak max {vector} from=0 to=2u"))
                self.assert_measured(result, 0.01, loss=volts * amps * edge / 6, peak=volts * amps / 4)
        self.each_way(check, ("models", "march", "slices", "switch"))

    def test_slivers_far_from_zero_cost_no_points(self):
        rows = " ".join(f"{k}u {2 + np.sin(k / 200)}" for k in range(2001))
        self.assertLess(len(self.solve(f"v1 a 0 pwl({rows})\nr1 a 0 1\n.tran 20u 2m\n").plot()["time"]), 2100)

    def test_a_threshold_just_below_a_crest(self):
        def check(dice, extra):
            tone, level = dice.uniform(9e4, 11e4), 1 - dice.uniform(1e-4, 5e-4)
            stop, angle = 30 / tone, np.arccos(level)
            excess = (np.sin(angle) - level * angle) / np.pi
            for formula, mean in ((f"v(o)>{level}", angle / np.pi), (f"max(v(o),{level})-{level}", excess)):
                body = f"v1 x 0 sin(0 1 {tone})\nr1 x o 1\nc1 o 0 1p\nb1 p 0 v={formula}\n{extra(stop)}"
                result = self.solve(body + control(f"tran 0.1u {stop}", "meas tran area integ v(p)", "write out.raw"))
                pulses = result.plot()["v(p)"] > 1e-9
                self.assertEqual(np.sum(pulses[1:] & ~pulses[:-1]), 30, formula)
                self.assert_measured(result, 0.004 if ">" in formula else 0.02, area=mean * stop)
        self.each_way(check, ("models", "march", "switch", "large"))

    def test_the_heat_of_a_triangle(self):
        def check(dice, extra):
            period = dice.uniform(1e-6, 2e-6)
            result = self.solve(f"v1 a 0 pwl(0 -1 {period / 2} 1 {period} -1 r=0)\nr1 a 0 1\n.save v(a)\n" +
                                extra(60 * period) + control(f"tran {period} {60 * period}", "write out.raw"))
            plot = result.plot()
            self.assert_near(trapezoids(plot["time"], plot["v(a)"]**2) / (20 * period), 1, 0.01)
        self.each_way(check)

    def test_the_edges_of_a_comparison(self):
        def check(dice, extra):
            level, width = dice.choice((0.5, dice.uniform(0.1, 0.8))), dice.uniform(0.002, 0.02)
            # A capacitor makes the ramp, as a formula of a source's node would be a mere function of time.
            body = ("i1 0 a pwl(0 0 1m 0 1.000001m 1m 2m 1m 2.000001m 0)\nc1 a 0 1u\n.ic v(a)=0\n"
                    f"b1 step 0 v=u(v(a)-{level})\n"
                    f"b2 gate 0 v=v(a)>{level} && v(a)<{level + width}\n.save v(step) v(gate)\n{extra(0.1)}")
            result = self.solve(body + control("tran 1m 100m", "meas tran low when v(step)=0.1",
                                               "meas tran high when v(step)=0.9", "meas tran open integ v(gate)"))
            self.assert_measured(result, 1e-4, low=1e-3 * (1 + level), high=1e-3 * (1 + level))
            self.assert_measured(result, 0.02, open=1e-3 * width)
        self.each_way(check)

    def test_lines_follow_a_curved_observer(self):
        def check(dice, extra):
            stop = dice.uniform(2e-3, 4e-3)
            plot = self.solve(f"{SINE}b1 root 0 v=sqrt(abs(v(a))+1e-3)\nb2 peak 0 v=exp(20*(v(a)-1))\n"
                              f".save v(root) v(peak)\n{extra(stop)}.tran 100u {stop}\n").plot()
            # A large circuit has no point right behind a breakpoint for an observer's sake.
            times = np.linspace(50e-6 if extra(stop) == LADDER else 0, stop, 100_001)
            sine = np.sin(2e3 * np.pi * times)
            self.assert_near(np.interp(times, plot["time"], plot["v(root)"]), np.sqrt(np.abs(sine) + 1e-3), 2e-3)
            self.assert_near(np.interp(times, plot["time"], plot["v(peak)"]), np.exp(20 * (sine - 1)), 2e-3)
        self.each_way(check)

    def test_a_tail_below_the_lines_tolerance(self):
        def check(dice, extra):
            stop, level = dice.choice((30, 200, 5000)), dice.uniform(0.01, 0.05)
            body = f"r1 j 0 2\nc1 j 0 0.5 ic=100\n.save v(j)\n{extra(stop)}" + control(
                f"tran {stop / 5} {stop} uic", f"meas tran cool when v(j)={level}", "write out.raw")
            result = self.solve(body)
            self.assert_measured(result, 0.01, cool=np.log(100 / level))
            self.assertLessEqual(np.diff(result.plot()["time"]).max(), stop / 50 * (1 + 1e-9))
        self.each_way(check, ("models", "march", "slices", "switch"))

    def test_a_sine_beside_a_pulse_that_it_does_not_feel(self):
        def check(dice, extra):
            period = 1e-3 * 10**dice.uniform(-2, 0)
            body = (f"v1 a 0 sin(0 1 1k)\nv2 b 0 pulse(0 1 0 {period / 50} {period / 40} {period / 3} {period})\n"
                    f"{dice.choice(('', '.save v(a)'))}\n{extra(5e-3)}")
            result = self.solve(body + control("tran 100u 5m", "meas tran rms rms v(a)", "meas tran pp pp v(a)",
                                               "meas tran mean avg v(a) from=1m to=1.5m"))
            self.assert_measured(result, 3e-5, rms=0.5**0.5, pp=2, mean=2 / np.pi)
        self.each_way(check)

    def test_a_formula_with_endless_edges_gets_no_endless_points(self):
        for formula in ("sin(1e9*v(a))", "sgn(v(a,b))", "v(a,b)/v(b,a)"):
            body = f"{SINE}r2 in b 0.1\nc2 b 0 10n\nb1 o 0 v={formula}\n.tran 10u 2m\n"
            self.assertLess(len(self.solve(body).plot()["time"]), 2e5 if "1e9" in formula else 1000, formula)

    def test_a_run_whose_points_would_never_end_gives_up_early(self):
        # The tone begins behind more breakpoints than are looked at beforehand.
        body = "v1 a 0 sin(0 1 1e12 0.9)\nv2 b 0 pulse(0 1 0 1u 1u 0.5m 1m)\n" + control("tran 1m 1")
        result = self.run_deck(MEXP + body)
        self.assertRegex("".join(result.errors), r"from t = 0\.9 s on, the waveforms need more than 1e\+09 points",
                         result.said)

    def test_a_pause_changes_no_point(self):
        body = "v1 a 0 pulse(0 1 1u 10n 10n 1u 3u)\nr1 a b 1k\nc1 b 0 0.1n\nb1 o 0 v=v(b)>0.3 ? v(a,b)*i(v1) : 0\n"
        whole = self.solve(body + control("tran 0.2u 10u", "write out.raw")).plot()
        stops = [f"stop after {count}" for count in range(7, len(whole["time"]), 23)]
        paused = self.solve(body + control(*stops, "tran 0.2u 10u", *["resume"] * len(stops), "write out.raw")).plot()
        self.assert_same_plot(paused, whole)

    def test_a_resistors_power_by_par_and_by_name(self):
        body = ("v1 a 0 pwl(0 0 1u 0 1.04u 10 1.08u 0)\nr1 a 0 5\n.save @r1[p]\n.tran 50n 5u\n"
                ".meas tran named integ @r1[p]\n.meas tran made integ par('v(a)*v(a)/5')\n")
        self.assert_measured(self.solve(body, flags=["-b"]), 1e-4, named=20 * 80e-9 / 3, made=20 * 80e-9 / 3)


class Domains(DeckTest):
    # v(far) is never negative, but its model's error is.
    LINE = ("v1 n0 0 pulse(0 1 1u 100n 100n 2u 20u)\n" +
            "".join(f"r{k} n{k} n{k + 1} 50\nc{k} n{k + 1} 0 50p\n" for k in range(60)) + ".tran 10n 10u\n")

    def test_an_error_within_the_tolerance_does_not_leave_a_domain(self):
        formulas = {"sqrt(v(n60))": np.sqrt, "acos(1-v(n60))": lambda v: np.arccos(1 - v),
                    "acosh(1+v(n60))": lambda v: np.arccosh(1 + v), "exp(ln(v(n60)))": lambda v: v,
                    "v(n60)*v(n60)/v(n60)": lambda v: v}
        for options in ("", "interp", "mexp_strategy=slices", "mexp_tol=1e-3"):
            for formula, function in formulas.items():
                with self.subTest(options=options, formula=formula):
                    plot = self.solve(f"{self.LINE}b1 o 0 v={formula}\n.save v(o) v(n60)\n.options {options}\n").plot()
                    self.assert_near(plot["v(o)"], function(plot["v(n60)"].clip(0)), 0.05 if "tol" in options else 5e-3)

    def test_a_formula_that_truly_has_no_value_is_left_to_trap(self):
        for formula in ("sqrt(v(a))", "min(ln(v(a)),1)", "asin(1-v(a))", "sinh(1e3*(1-v(a)))"):
            for first in (1, -1):
                with self.subTest(formula=formula, first=first):
                    body = f"v1 b 0 pwl(0 {first} 1m -1)\nr1 b a 1\nc1 a 0 1u\nb1 o 0 v={formula}\n" + control(
                        "tran 10u 1m", "echo status = $sim_status", "write out.raw")
                    ours, traps = self.run_deck(MEXP + body), self.run_deck(body)
                    self.assertRegex("".join(ours.warnings), "b1 has no finite value at t = .*using trap", ours.said)
                    self.assertEqual(ours.printed("status") + traps.printed("status"), [1, 1], ours.said)
                    if first > 0:
                        self.assertTrue(np.isfinite(ours.plot()["v(o)"]).all())

    def test_so_it_is_beside_a_block_and_at_an_operating_point(self):
        line = "".join(f"r{k} n{k} n{k + 1} 1\nc{k} n{k + 1} 0 1p\n" for k in range(3000))
        body = f"{MEXP}v1 n0 0 dc -1 pwl(0 1 1u -1)\n{line}b1 o 0 v=sqrt(v(n5))\n"
        diode = DIODE.replace("out", "n3000")
        result = self.run_deck(body + diode + control("tran 10n 1u", "echo status = $sim_status"))
        self.assertRegex("".join(result.warnings), "b1 has no finite value at t = .*using trap", result.said)
        self.assertEqual(result.printed("status"), [1], result.said)
        # ngspice's last resort is a transient, in which the source is positive.
        self.assert_near(self.run_deck(body + control("op", "print v(o)")).printed("v(o)"), 1, 1e-3)

    def test_a_choice_guards_a_domain(self):
        body = "v1 b 0 sin(0 1 1k)\nr1 b a 1\nc1 a 0 1u\nb1 o 0 v=v(a)>0 ? sqrt(v(a)) : 0\n.tran 10u 2m\n"
        plot = self.solve(body).plot()
        self.assert_near(plot["v(o)"], np.sqrt(plot["v(a)"].clip(0)), 1e-6)
