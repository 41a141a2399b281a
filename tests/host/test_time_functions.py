"""Stimuli that are formulas of time, or files."""
from math import cos, cosh, exp, floor, log, pi, sin, sqrt, tanh

import numpy as np
from harness import DIODE, MEXP
from mixed import ladder
from spelled import FILTER, TRAN, SpelledTest, filtered

# With x for the time in microseconds.
FUNCTIONS = {
    "sin(x)+cos(3*x+1)/2+1": lambda x: sin(x) + cos(3 * x + 1) / 2 + 1,
    "exp(-x/3)*sin(4*x)*u(x-2)": lambda x: exp(-x / 3) * sin(4 * x) * (x > 2),
    "u(x-9)*exp(-(x-9)*100)": lambda x: exp(-(x - 9) * 100) if x > 9 else 0,
    "abs(sin(2*x))": lambda x: abs(sin(2 * x)),
    "sin(x)^3": lambda x: abs(sin(x))**3,
    "pwr(sin(x), 3)": lambda x: sin(x)**3,
    "sin(2*pi*x)>0.9999": lambda x: float(sin(2 * pi * x) > 0.9999),
    "x/1.5-floor(x/1.5)": lambda x: x / 1.5 - floor(x / 1.5 - 1e-14 * (x > 0)),
    "pwl(x, 1, 0, 2, 1, 4, 0.5)": lambda x: x - 1 if x < 2 else 1.5 - x / 4,
    "2^(-x)": lambda x: 2**-x,
    "1/(1+2^((x-8)*100))": lambda x: 1 / (1 + 2**((x - 8) * 100)),
    "e^(-((x-5.1)*1000)^2)+x/10": lambda x: exp(-((x - 5.1) * 1000)**2) + x / 10,
    "min(exp((x-8)*100), 1)": lambda x: exp(min(x - 8, 0) * 100),
    "min(exp((x-8)*25)^4, 1)": lambda x: exp(min(x - 8, 0) * 100),
    "ln(exp((x-10)*60))": lambda x: (x - 10) * 60,
    "ln(cosh((x-5)*140))": lambda x: log(cosh((x - 5) * 140)),
    "max(exp(-x)-exp(-3*x), 0)": lambda x: exp(-x) - exp(-3 * x),
    "x+exp(-300-x)": lambda x: x,
    "x+min(1+exp(-x*50), 1)": lambda x: x + 1,
    "x*x/100": lambda x: x * x / 100,
    "sin(x*x)": lambda x: sin(x * x),
    "x*exp(-x)": lambda x: x * exp(-x),
    "sqrt(1+x)/(2+sin(x))": lambda x: sqrt(1 + x) / (2 + sin(x)),
    "x/10+1e-3*exp(-((x-5.1)*1000)^2)": lambda x: x / 10 + 1e-3 * exp(-((x - 5.1) * 1000)**2),
    "tanh((x-3.11)*1e4)-tanh((x-3.112)*1e4)": lambda x: tanh((x - 3.11) * 1e4) - tanh((x - 3.112) * 1e4),
}
ROWS = "# a comment\n0 0 1\n1e-6, 1, 1\n2.5e-6 -1 0\n4e-6 0.5 2\n"


def recording(parameters, ports="%v([in])"):
    return f'a1 {ports} rec\n.model rec filesource(file="rows.txt" {parameters})\n'


class Formulas(SpelledTest):
    def test_each_is_followed_to_the_tolerance(self):
        for formula, function in FUNCTIONS.items():
            with self.subTest(formula):
                body = ".func f(x) {" + formula + "}\nb1 in 0 v=f(time*1e6)\n"
                plot = self.whole(body + FILTER + TRAN).plot()
                expected = filtered(lambda t: function(t * 1e6), plot["time"])
                self.assert_near(plot["v(out)"], expected, 1e-5 * np.ptp(expected))

    def test_no_narrow_feature_is_missed(self):
        for formula, width in (("time*1e5+1e-3*exp(-((time-5.1u)/1n)^2)", 0),
                               ("tanh((time-3.11u)*1e10)-tanh((time-3.112u)*1e10)", 1)):
            plot = self.whole(f".options reltol=1e-5\nb1 in 0 v={formula}\n{FILTER}{TRAN}").plot()
            self.assert_near((plot["v(in)"] - (1 - width) * 1e5 * plot["time"]).max() / (2 if width else 1e-3), 1, 0.02)

    def test_the_slope_of_a_fit_is_right_too(self):
        plot = self.whole("b1 in 0 v=cos((time*1e6)^2/4)\nc1 in 0 1u\n" + TRAN).plot()
        x = plot["time"] * 1e6
        self.assert_near(plot["i(b1)"], np.sin(x * x / 4) * x / 2, 1e-4)

    def test_a_formula_of_sources_is_one_of_time(self):
        sources = ("vp p 0 pulse(0 1 1u 0.5u 0.5u 1u 3u)\nvs s 0 sin(0.2 1 300k 1u 1e5 30)\n"
                   "ve e 0 exp(0 1 1u 1u 4u 2u)\n"
                   "vf f g sffm(0 1 400k 2 100k)\nvg g 0 am(1 0.5 100k 500k 1u)\n")
        plot = self.whole(sources + "b1 in 0 v=v(p)*v(s)+max(v(e), 0.3)+v(f,g)^2+abs(v(g))\n" + FILTER + TRAN).plot()
        p, s, e, f, g = (plot[f"v({name})"] for name in "psefg")
        self.assert_near(plot["v(in)"], p * s + np.maximum(e, 0.3) + (f - g)**2 + np.abs(g), 1e-7)

    def test_a_table_of_time_has_its_rounded_corners(self):
        self.assert_as_trap("e1 in 0 table {time} = (1u, 0) (3u, 1) (4u, -1) (8u, 0)\n" + FILTER, 1e-4)

    def test_one_that_cannot_be_fitted_falls_back(self):
        self.assert_falls_back("b1 in 0 v=sqrt(time*1e6)\n" + FILTER + TRAN,
                               "b1 is a function of time that is too steep")


class Thresholds(SpelledTest):
    def test_a_level_is_on_the_side_of_its_threshold_that_ngspice_finds(self):
        sources = "vn n 0 pwl(0 0 1u 0 2u 3.3 4u 3.3 5u 0)\nbm m 0 v=v(n)/3.3\nrm m 0 1k\nek k 0 value={v(n)/3.3}\n"
        for formula, level in (("v(n)/3.3>=1", 1), ("v(m)>=1", 1), ("v(k)==1", 1), ("floor(v(n)/3.3)", 1),
                               ("asin(v(n)/3.3-2*(v(n)<3.3)*v(n)/6.6)", pi / 2), ("u(floor(time/1u)*49/49-3)", 0.5),
                               ("(time>1u)/49*49<1", 1)):
            with self.subTest(formula):
                plot = self.whole(f"{sources}b1 in 0 v={formula}\n{FILTER}{TRAN}").plot()
                self.assert_near(plot["v(in)"][np.abs(plot["time"] - 3.5e-6) < 0.4e-6], level, 1e-12)


class Checks(SpelledTest):
    """To ngspice 1 + exp(-x) is 1 from x = 37 on, and to mexp it is always more."""
    CAUSE = "b1 has a formula to which ngspice may give another value than mexp"

    def test_a_formula_that_differs_is_left_to_ngspice(self):
        for lines in ("b1 in 0 v=1+exp(-time/100n)>1", "b1 0 in i=1u*(1+exp(-time/100n)>1)-1k*v(out)",
                      "b1 in 0 v=v(out)*(1+exp(-time/100n)>1)/2+1",
                      "v1 in 0 1\nb1 p 0 v=v(out)^2*(1+exp(-time/100n)>1)",
                      "b1 in 0 v=1n*ddt(1+exp(-time/100n)>1)"):
            with self.subTest(lines):
                self.assert_falls_back(f"{lines}\n{FILTER}{TRAN}", self.CAUSE)

    def test_so_is_one_that_the_rounding_of_a_divider_decides(self):
        divider = "vn n 0 1\nra n tap 1k\nrb tap 0 1k\n"
        self.assert_falls_back(f"{divider}b1 in 0 v=v(tap)>=0.5\n{FILTER}{TRAN}", self.CAUSE)
        for formula in ("v(tap)>=0.4999", "1+tanh(1k*(v(tap)-0.5))"):
            self.assert_near(self.whole(f"{divider}b1 in 0 v={formula}\n{FILTER}{TRAN}").plot()["v(out)"], 1)

    def test_one_narrow_piece_is_enough_though_it_leaves_no_corner(self):
        narrow = "vp p 0 pwl(0 0 7u 0 7.001u 40 7.002u 40 7.003u 0)\nb1 in 0 v=(1+exp(-v(p)-time))>1\n"
        result = self.run_deck(MEXP + narrow + FILTER + TRAN)
        self.assertRegex(result.warnings[0], f"^{self.CAUSE}, or none, at t = 7.00")

    def test_a_formula_that_has_no_value_gets_none_from_mexp(self):
        for formula in ("sqrt(time-1u)>0", "0*ln(5u-time)"):
            result = self.run_deck(f"{MEXP}b1 in 0 v={formula}\n{FILTER}{TRAN}")
            self.assertEqual((result.status, result.solves), (1, []), result.said)

    def test_among_blocks_it_stays_with_ngspice(self):
        body = f"b1 0 n300 i=1m*(1+exp(-time/100n)>1)\nrl n0 0 1\nro n600 out 1k\n{ladder(600)}{DIODE}.save v(n0)\n"
        result = self.run_deck(MEXP + body + TRAN)
        self.assertEqual((result.status, len(result.solves), len(result.warnings)), (0, 1, 1), result.said)
        self.assertRegex(result.warnings[0], f"^{self.CAUSE}.*; ngspice evaluates it$")
        self.assert_near(result.plot()["v(n0)"][-1], 0, 1e-5)

    def test_rounding_alone_is_no_difference(self):
        for formula in ("sin(time*1e6)^2+cos(time*1e6)^2-1", "v(out)*0.1+v(out)*0.2-0.3*v(out)", "v(n)/3.3-1",
                        "ceil(1.1*((time-8u)/20n))", "0*sqrt(v(out)-0.95)", "sin(1e9*(time+1))"):
            with self.subTest(formula):
                self.whole(f"vn n 0 3.3\nb1 in 0 v={formula}\n{FILTER}.tran 10n 0.1u\n")


class ManyCorners(SpelledTest):
    def test_thousands_are_each_found_whether_they_are_evenly_spread_or_not(self):
        for power in (1, 2):
            plot = self.whole(f"b1 in 0 v=floor(5000.5*(time/10u)^{power})\n{FILTER}{TRAN}").plot()
            count = 5000.5 * (plot["time"] / 1e-5)**power
            self.assert_near(plot["v(in)"], np.floor(np.maximum(count - 1e-8, 0)), 1e-6)
            self.assertEqual(len(set(np.round(plot["v(in)"]))), 5001)

    def test_millions_are_refused_at_once_and_trap_is_not_held_to_them(self):
        for lines in ("b1 in 0 v=floor(time*9e11)", "b1 in 0 v=time*5e13-floor(time*5e13)"):
            result = self.run_deck(f"{MEXP}{lines}\n{FILTER}{TRAN}")
            self.assertEqual((result.status, result.solves, len(result.warnings)), (0, [], 2), result.said)
            self.assertRegex(result.warnings[0], "^b1 has the term floor.* too many corners")
            self.assertRegex(result.warnings[1], "^b1 has millions of corners")
            self.assertLess(len(result.plot()["time"]), 200_000)


class Repetitions(SpelledTest):
    def test_a_current_source_repeats_as_a_voltage_source_does_under_any_method(self):
        shape = "pwl(0 0 0.5u 0 1u 1 1.01u 0.2 1.02u 0.9 2u 0) r=0.5u td=0.7u"
        for options in ("", MEXP, MEXP + DIODE + "ro out 0 1\n"):
            plot = self.run_deck(f"{options}i1 0 a {shape}\nr1 a 0 1\n{TRAN}").plot()
            since = np.maximum(plot["time"] * 1e6 - 1.2, 0) % 1.5
            self.assert_near(plot["v(a)"], np.interp(since, [0, 0.5, 0.51, 0.52, 1.5], [0, 1, 0.2, 0.9, 0]), 1e-9)
            self.assertEqual(np.isclose(plot["v(a)"], 1, atol=1e-9).sum(), 6)

    def test_a_time_that_is_no_point_is_an_error(self):
        result = self.run_deck("i1 0 a pwl(0 0 1u 1) r=0.3u\nr1 a 0 1\n" + TRAN)
        self.assertNotEqual(result.status, 0)
        self.assertIn("r=3e-07 of i1", result.err)


class Files(SpelledTest):
    def test_its_parameters_mean_what_they_do_to_ngspice(self):
        files = {"rows.txt": ROWS + "1 0.5 2\n"}
        for parameters in ("amploffset=[0.5 1] amplscale=[2 -1] timescale=2 timeoffset=-1u",
                           "amploffset=[0 0] amplscale=[1 1]"):
            self.assert_as_trap(recording(parameters, "[%v(in) %id(0 x)]") + "rx x 0 2\n" + FILTER, files=files)

    def test_steps_and_the_end(self):
        plot = self.whole(recording("amplstep=true amploffset=[2] amplscale=[1]") + FILTER + TRAN,
                          files={"rows.txt": ROWS}).plot()
        self.assert_near(plot["v(in)"], np.array([2, 3, 1, 0])[np.searchsorted([1e-6, 2.5e-6, 4e-6],
                                                                               plot["time"] * (1 - 1e-12))])
